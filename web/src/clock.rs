//! An [`Instant`] here counts from 1970, so that it can be shown as a time of day.

use js_sys::Date;
use twinwire_protocol::Instant;
use wasm_bindgen::prelude::*;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = performance, js_name = now)]
    fn steady_millis() -> f64;
}

thread_local! {
    static ORIGIN_MICROS: u64 = (1000.0 * (Date::now() - steady_millis())) as u64;
}

/// Never jumps, as the bus timing requires. It can drift from the wall clock, since it may stand
/// still while the computer sleeps.
fn steady_now() -> Instant {
    Instant::from_micros(ORIGIN_MICROS.with(|origin| *origin) + (1000.0 * steady_millis()) as u64)
}

/// Moves steady time forward by what it missed during sleep.
#[derive(Default)]
pub(crate) struct BusClock {
    slept_micros: u64,
}

impl BusClock {
    pub(crate) fn now(&mut self) -> Instant {
        const DRIFT_LIMIT_MICROS: u64 = 2_000_000;
        let steady = steady_now().as_micros();
        let behind = wall_now().as_micros().saturating_sub(steady + self.slept_micros);
        if behind > DRIFT_LIMIT_MICROS {
            self.slept_micros += behind;
        }
        Instant::from_micros(steady + self.slept_micros)
    }
}

pub(crate) fn wall_now() -> Instant {
    Instant::from_micros(1000 * Date::now() as u64)
}

fn date(time: Instant) -> Date {
    Date::new(&((time.as_micros() / 1000) as f64).into())
}

/// Local time, to the millisecond.
pub(crate) fn time_of_day(time: Instant) -> String {
    let date = date(time);
    let (hours, minutes, seconds) = (date.get_hours(), date.get_minutes(), date.get_seconds());
    format!("{hours:02}:{minutes:02}:{seconds:02}.{:03}", date.get_milliseconds())
}

/// Local, to the second, in the form that spreadsheets of any language read.
pub(crate) fn date_and_time(time: Instant) -> String {
    let date = date(time);
    format!(
        "{}-{:02}-{:02} {}",
        date.get_full_year(),
        date.get_month() + 1,
        date.get_date(),
        &time_of_day(time)[..8]
    )
}

/// The same for a [`timestamp`]. What is none is given back as it is.
pub(crate) fn local(timestamp: &str) -> String {
    match Date::parse(timestamp) {
        millis if (0.0..1e14).contains(&millis) => {
            date_and_time(Instant::from_micros(1000 * millis as u64))
        }
        _ => timestamp.to_owned(),
    }
}

/// ISO 8601, in UTC.
pub(crate) fn timestamp(time: Instant) -> String {
    date(time).to_iso_string().into()
}

pub(crate) fn age(now: Instant, then: Instant) -> String {
    match (now - then).as_secs() {
        seconds @ 0..120 => format!("{seconds} s"),
        seconds @ 120..7200 => format!("{} min", seconds / 60),
        seconds => format!("{} h", seconds / 3600),
    }
}

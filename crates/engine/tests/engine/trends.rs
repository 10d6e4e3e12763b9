//! Recording values over time.

use std::time::Duration;

use twinwire_engine::trend::{Dialect, Key, Trends};
use twinwire_engine::{Origin, Reading};
use twinwire_protocol::Instant;

use crate::site::*;

fn at(seconds: f64) -> Instant {
    Instant::ZERO + Duration::from_secs_f64(seconds)
}

/// A key, and a good reading of any number.
fn source() -> (Key, impl Fn(f64) -> Reading) {
    let site = Site::writable(&[(13, AO)]);
    let good = site.reading(13, "ao1").clone();
    ((id(13), site.point(13, "ao1")), move |number| {
        let mut reading = good.clone();
        reading.value.as_mut().unwrap().number = Some(number);
        reading
    })
}

#[test]
fn a_module_that_is_away_leaves_a_gap_from_its_last_good_read() {
    let mut site = Site::writable(&[(13, AO)]);
    let (key, mut trends) = ((id(13), site.point(13, "ao1")), Trends::default());
    trends.advance(site.now);
    trends.start(key, site.reading(13, "ao1"));
    for tenth in 20..200 {
        site.set(13, "dead", (50..100).contains(&tenth));
        site.run_ms(100);
        trends.advance(site.now);
        trends.take(key, site.reading(13, "ao1"));
    }
    let values = [1.0, 4.0, 5.1, 9.9, 15.0, 21.0].map(|seconds| trends.value_at(key, at(seconds)));
    assert_eq!(values, [None, Some(0.0), None, None, Some(0.0), None]);
}

#[test]
fn a_sleeping_computer_leaves_a_gap_and_a_wide_view_hides_neither_gap_nor_spike() {
    let ((key, good), mut trends) = (source(), Trends::default());
    trends.advance(at(0.0));
    trends.start(key, &good(1.0));
    for second in (1..=5000).chain(5010..=10_000) {
        trends.advance(at(second.into()));
        trends.take(key, &good(if second == 2345 { 99.0 } else { (second % 2).into() }));
    }
    assert_eq!(
        [5005.0, 5011.5].map(|seconds| trends.value_at(key, at(seconds))),
        [None, Some(1.0)]
    );
    let columns = trends.columns(key, (at(0.0), at(16_000.0)), 4);
    let expected = [
        (Some((0.0, 99.0)), false),
        (Some((0.0, 1.0)), true),
        (Some((0.0, 1.0)), false),
        (None, false),
    ];
    assert_eq!(
        Vec::from_iter(columns.iter().map(|column| (column.range, column.has_gap))),
        expected
    );
}

#[test]
fn csv_suits_english_and_german_spreadsheets_and_names_stay_text() {
    let ((key, good), mut trends) = (source(), Trends::default());
    trends.advance(at(0.0));
    trends.start(key, &good(f64::from(-0.1_f32)));
    for (seconds, reading) in [(1.25, good(0.1 + 0.2)), (2.0, Reading::default())] {
        trends.advance(at(seconds));
        trends.take(key, &reading);
    }
    let csv = |dialect| {
        trends.to_csv(Origin::Serial, dialect, &[(key, "=SUM(A1);@x".into())], |at| {
            format!("T{}", at.as_micros() / 1_000_000)
        })
    };
    assert_eq!(
        csv(Dialect::English),
        "\u{FEFF}time,ms,'=SUM(A1);'@x,origin,format\nT0,0,-0.1,serial,1\nT1,250,0.3,serial,1\nT2,0,,serial,1\n"
    );
    assert_eq!(
        csv(Dialect::German),
        "\u{FEFF}time;ms;\"'=SUM(A1);'@x\";origin;format\nT0;0;-0,1;serial;1\nT1;250;0,3;serial;1\nT2;0;;serial;1\n"
    );
}

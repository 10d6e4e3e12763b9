//! Limits: watching them, and the commands at register 3216.

use std::collections::BTreeMap;
use std::time::Duration;

use twinwire_protocol::Instant;

use super::channels::{Channel, OK};

const UPPER: u8 = 1;
const LOWER: u8 = 2;
const GRADIENT: u8 = 7;
const INBAND: u8 = 16;
const OUTBAND: u8 = 17;

const BAD_NUMBER: u16 = 1;
const DATA_MISSING: u16 = 2;
const NOT_ACTIVE: u16 = 3;
const OUT_OF_RANGE: u16 = 4;
const NOT_NOW: u16 = 5;
const ERROR: u16 = 9;

#[derive(Clone, Copy)]
struct Settings {
    value: f32,
    span: u16,
    delay: u32,
    value2: f32,
}

struct Limit {
    kind: u8,
    /// The universal channel that it watches, counted from 0.
    channel: usize,
    settings: Settings,
    /// When the gradient's span began, the value then, and the change over the span before.
    gradient: (Instant, f64, f64),
    exceeded_since: Option<Instant>,
    violated: bool,
}

pub(super) struct Limits {
    active: BTreeMap<u8, Limit>,
    /// From "initialise" until "accept".
    pending: Option<BTreeMap<u8, Settings>>,
    reason: Option<String>,
    /// During a read-out, the number from which the next active limit is looked for.
    cursor: Option<u8>,
    result: u16,
    pub(super) locked: bool,
}

impl Limits {
    /// The first and the third are those of the manual's examples.
    pub(super) fn new(now: Instant) -> Self {
        let limit = |kind, channel, value, span, delay, value2| Limit {
            kind,
            channel,
            settings: Settings { value, span, delay, value2 },
            gradient: (now, f64::NAN, 0.0),
            exceeded_since: None,
            violated: false,
        };
        let mut active = BTreeMap::new();
        active.extend([
            (1, limit(INBAND, 39, -999_999.0, 0, 4, 123.45)),
            (2, limit(UPPER, 1, 80.0, 0, 0, 0.0)),
            (3, limit(GRADIENT, 2, 20.0, 5, 0, 0.0)),
            (4, limit(OUTBAND, 2, 10.0, 0, 0, 90.0)),
            (7, limit(LOWER, 1, 5.0, 0, 2, 0.0)),
        ]);
        Self { active, pending: None, reason: None, cursor: None, result: 0, locked: false }
    }

    pub(super) fn forget_commands(&mut self) {
        (self.pending, self.cursor, self.result) = (None, None, 0);
    }

    pub(super) fn state(&self) -> String {
        match (&self.pending, self.cursor) {
            (_, Some(_)) => "read-out on".into(),
            (Some(pending), _) if !pending.is_empty() => format!("{} not accepted", pending.len()),
            _ => "idle".into(),
        }
    }

    pub(super) fn watch(&mut self, now: Instant, channels: &[Channel]) {
        for limit in self.active.values_mut() {
            let (channel, Settings { value, span, delay, value2 }) =
                (&channels[limit.channel], limit.settings);
            let (since, then, _) = limit.gradient;
            if then.is_nan() || now - since >= Duration::from_secs(span.into()) {
                limit.gradient = (now, channel.value, channel.value - then);
            }
            let in_band = (value.into()..=value2.into()).contains(&channel.value);
            let exceeded = match limit.kind {
                UPPER => channel.value > value.into(),
                LOWER => channel.value < value.into(),
                GRADIENT => limit.gradient.2 * f64::from(value.signum()) > value.abs().into(),
                INBAND => in_band,
                _ => !in_band,
            };
            limit.exceeded_since =
                limit.exceeded_since.or(Some(now)).filter(|_| exceeded && channel.status == OK);
            limit.violated = limit
                .exceeded_since
                .is_some_and(|since| now - since >= Duration::from_secs(delay.into()));
        }
    }

    pub(super) fn any_violated(&self) -> bool {
        self.active.values().any(|limit| limit.violated)
    }

    /// The flags in the high byte, and the status's two low bits.
    pub(super) fn violations(&self, channel: usize) -> u16 {
        let own = self.active.values().filter(|limit| limit.channel == channel).enumerate();
        own.filter(|(_, limit)| limit.violated).fold(0, |word, (place, limit)| {
            let side = match limit.kind {
                LOWER => 1,
                GRADIENT if limit.settings.value < 0.0 => 1,
                UPPER | GRADIENT => 2,
                _ => 3,
            };
            word | 0x100 << place | side
        })
    }

    pub(super) fn read(&mut self) -> Vec<u16> {
        let Some(cursor) = self.cursor else { return vec![self.result] };
        let Some((&number, limit)) = self.active.range(cursor..).chain(&self.active).next() else {
            return Vec::new();
        };
        self.cursor = Some(number + 1);
        let Settings { value, span, delay, value2 } = limit.settings;
        let halves = |long: u32| [(long >> 16) as u16, long as u16];
        [
            &[u16::from_be_bytes([number, limit.kind])][..],
            &halves(value.to_bits()),
            &[span],
            &halves(delay),
            &halves(value2.to_bits()),
        ]
        .concat()
    }

    /// Returns what goes into the event list.
    pub(super) fn command(
        &mut self,
        function: u8,
        number: u8,
        text: Option<&str>,
    ) -> Option<String> {
        self.cursor = None;
        let result = self.carry_out(function, number, text);
        self.result = result.as_ref().err().copied().unwrap_or_default();
        result.ok()?
    }

    fn carry_out(
        &mut self,
        function: u8,
        number: u8,
        text: Option<&str>,
    ) -> Result<Option<String>, u16> {
        let text = text.ok_or(ERROR)?;
        match (function, number) {
            (1 | 2, _) if self.locked => return Err(NOT_NOW),
            (1, _) => (self.pending, self.reason) = (Some(BTreeMap::new()), None),
            (2, _) => {
                for (number, settings) in self.pending.take().ok_or(NOT_NOW)? {
                    self.active.entry(number).and_modify(|limit| limit.settings = settings);
                }
                return Ok(Some(self.reason.take().unwrap_or("Limits changed".into())));
            }
            (3, 1..=60) => {
                let pending = self.pending.as_mut().ok_or(NOT_NOW)?;
                let present = self.active.get(&number).ok_or(NOT_ACTIVE)?.settings;
                pending.insert(number, changed(*pending.get(&number).unwrap_or(&present), text)?);
            }
            (4, 1..=60) => self.cursor = Some(number),
            (4, 255) => {}
            (5, _) if self.pending.is_none() => return Err(NOT_NOW),
            (5, _) if text.is_empty() => return Err(DATA_MISSING),
            (5, _) if text.len() > 30 => return Err(ERROR),
            (5, _) => self.reason = Some(text.to_owned()),
            _ => return Err(BAD_NUMBER),
        }
        Ok(None)
    }
}

fn changed(mut settings: Settings, text: &str) -> Result<Settings, u16> {
    let fields: Vec<_> =
        text.split(';').enumerate().filter(|(_, field)| !field.is_empty()).collect();
    if fields.is_empty() {
        return Err(DATA_MISSING);
    }
    for (position, field) in fields {
        let float = field.parse::<f32>().ok().filter(|number| number.is_finite()).ok_or(ERROR)?;
        let seconds =
            |most| field.parse::<u32>().ok().filter(|&seconds| seconds <= most).ok_or(OUT_OF_RANGE);
        match position {
            0 => settings.value = float,
            1 => settings.span = seconds(60)? as u16,
            2 => settings.delay = seconds(99_999)?,
            3 => settings.value2 = float,
            _ => return Err(ERROR),
        }
    }
    Ok(settings)
}

//! Checking a site's points one by one.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use twinwire_devices::{Face, Point, Value};

use super::Module;
use crate::{Quality, Reading};

/// An output under test goes back by itself after this.
pub(crate) const TRIAL_TIME: Duration = Duration::from_secs(30);
/// An analog input has changed once it has moved by this share of its range, or else of itself.
const ANALOG_CHANGE: f64 = 0.05;
/// A hand warms a sensor by this much, which is far less than that share.
const DEGREES: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mark {
    Pass,
    Fail,
    Skipped,
}

impl Mark {
    pub fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Skipped => "skipped",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Check {
    pub module: Module,
    pub point: String,
    /// `None` while there is only a note.
    pub result: Option<Mark>,
    pub at: String,
    /// What Twinwire saw or did, such as "changed from open to closed".
    pub seen: String,
    pub note: String,
}

impl Check {
    /// How `seen` ends for an output that could not be put back.
    pub const LEFT_DRIVEN: &str = ", NOT put back";

    pub(super) fn new(module: Module, point: &str) -> Self {
        let (at, seen, note) = Default::default();
        Self { module, point: point.to_owned(), result: None, at, seen, note }
    }
}

/// Waits for an input to change. Only good values count, so that a lost module ticks nothing off.
#[derive(Clone, Debug, Default)]
pub struct InputWatch {
    first: Option<Value>,
}

impl InputWatch {
    /// Says how it changed, once it has.
    pub fn take(&mut self, point: &Point, reading: &Reading) -> Option<String> {
        let Some(value) = reading.value.as_ref().filter(|_| reading.quality == Quality::Good)
        else {
            // What comes back after an outage may have been reset by it.
            self.first.take_if(|_| reading.quality != Quality::Fault);
            return None;
        };
        let first = self.first.get_or_insert_with(|| value.clone());
        let (from, to) = (first.number?, value.number?);
        let has_changed = match (point.face, first.level.zip(value.level)) {
            (Some(Face::Contact | Face::Relay), _) => from != to,
            _ if ["°C", "°F", " K"].iter().any(|unit| value.text.ends_with(unit)) => {
                (to - from).abs() >= DEGREES
            }
            (Some(Face::Bar), Some((from, to))) => (to - from).abs() >= ANALOG_CHANGE,
            _ => (to - from).abs() > ANALOG_CHANGE * from.abs().max(to.abs()),
        };
        has_changed.then(|| format!("changed from {} to {}", first.text, value.text))
    }
}

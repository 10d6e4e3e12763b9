//! Every frame on the bus, with its meaning in words.

pub(crate) mod describe;
mod log;
mod pcap;

use std::fmt::Write;

use serde::{Deserialize, Serialize};
use twinwire_protocol::{Instant, Unit};

pub use log::{CAPACITY, Filter, Log, Show};
pub use pcap::Pcap;

/// Keeps each entry, and so the log, within a fixed size.
const MAX_MEANING_LEN: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Direction {
    Sent,
    Received,
    /// Received, and not used.
    Discarded,
    /// No bytes: a time-out, or news of the port.
    Note,
    /// Another master's.
    Request,
    /// To another master.
    Reply,
}

impl Direction {
    pub fn name(self) -> &'static str {
        match self {
            Self::Sent => "TX",
            Self::Received => "RX",
            Self::Discarded => "DROP",
            Self::Note => "NOTE",
            Self::Request => "REQ",
            Self::Reply => "RESP",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Entry {
    pub at: Instant,
    pub direction: Direction,
    pub unit: Option<Unit>,
    pub bytes: Box<[u8]>,
    pub meaning: Box<str>,
    /// Part of an exchange that writes.
    pub is_write: bool,
    pub is_problem: bool,
}

impl Entry {
    pub fn new(at: Instant, direction: Direction, bytes: &[u8], mut meaning: String) -> Self {
        if meaning.len() > MAX_MEANING_LEN {
            let end = (0..=MAX_MEANING_LEN).rfind(|&end| meaning.is_char_boundary(end));
            meaning.replace_range(end.unwrap_or_default().., "…");
        }
        let (bytes, meaning) = (bytes.into(), meaning.into());
        Self { at, direction, unit: None, bytes, meaning, is_write: false, is_problem: false }
    }

    pub fn hex(&self) -> String {
        let mut hex = String::with_capacity(3 * self.bytes.len());
        for byte in &self.bytes {
            let _ = write!(hex, "{byte:02X} ");
        }
        hex.pop();
        hex
    }
}

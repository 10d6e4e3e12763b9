//! The pair of wires: bytes take time, and two senders at once spoil each other.

use std::collections::VecDeque;

use fastrand::Rng;
use twinwire_protocol::{Instant, Line};

/// Like a USB adapter, the wire hands over bytes in pieces.
const PIECE_LEN: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sender {
    Adapter,
    Controller,
    Module,
    Noise,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    /// When the byte's stop bit ends.
    pub(crate) end: Instant,
    pub(crate) byte: u8,
    pub(crate) sender: Sender,
    /// What its sender is set to.
    pub(crate) line: Line,
}

#[derive(Debug, Default)]
pub(crate) struct Wire {
    slots: VecDeque<Slot>,
}

impl Wire {
    pub(crate) fn transmit(
        &mut self,
        line: Line,
        start: Instant,
        bytes: &[u8],
        sender: Sender,
        rng: &mut Rng,
    ) {
        for (index, &byte) in bytes.iter().enumerate() {
            let (begin, end) = (start + line.wire_time(index), start + line.wire_time(index + 1));
            // Rounding to microseconds must not make neighbouring bytes overlap.
            let slack = line.wire_time(1) / 8;
            let next = self.slots.partition_point(|slot| slot.end <= begin + slack);
            match self.slots.get_mut(next) {
                Some(other) if other.end + slack < end + line.wire_time(1) => {
                    other.byte ^= rng.u8(1..)
                }
                _ => self.slots.insert(next, Slot { end, byte, sender, line }),
            }
        }
    }

    /// When the master's queued bytes will have left.
    pub(crate) fn master_done(&self) -> Option<Instant> {
        self.slots.iter().rfind(|slot| slot.sender == Sender::Adapter).map(|slot| slot.end)
    }

    /// When the next piece is whole.
    pub(crate) fn next_piece(&self) -> Option<Instant> {
        let mut last = *self.slots.front()?;
        for slot in self.slots.iter().take(PIECE_LEN).skip(1) {
            if slot.sender != last.sender || slot.end - last.end > last.line.wire_time(2) {
                break;
            }
            last = *slot;
        }
        Some(last.end)
    }

    pub(crate) fn take_ended(&mut self, now: Instant) -> Option<Slot> {
        self.slots.front().filter(|slot| slot.end <= now)?;
        self.slots.pop_front()
    }
}

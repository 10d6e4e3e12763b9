//! What the register explorer has read and found.

use std::ops::RangeInclusive;
use std::time::Duration;

use leptos::prelude::*;
use twinwire_engine::Command;
use twinwire_engine::explore::{Inquiry, Prospector};
use twinwire_protocol::pdu::Request;
use twinwire_protocol::{Address, Instant, Table, Unit};

use super::Console;
use crate::clock;

/// Registers are read in runs that do not cut a 64-bit value which starts the range.
const REGISTERS_AT_ONCE: u16 = 124;
const SHORTEST_PAUSE: Duration = Duration::from_millis(20);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) unit: Unit,
    pub(crate) table: Table,
    pub(crate) range: RangeInclusive<u16>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Shot {
    /// Empty until the span has been read.
    pub(crate) cells: Vec<u16>,
    /// For each cell, when it last changed, and from what.
    pub(crate) changes: Vec<Option<(Instant, u16)>>,
    pub(crate) at: Instant,
    /// Why the last read failed. The cells are from before it.
    pub(crate) error: Option<String>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Explorer {
    pub(crate) span: RwSignal<Option<Span>>,
    pub(crate) shot: RwSignal<Shot>,
    pub(crate) polls: RwSignal<bool>,
    pub(crate) search: RwSignal<Option<(Unit, Prospector)>>,
    /// Moves on with every read and search, so that an older one's replies are dropped.
    reads: StoredValue<u32>,
    searches: StoredValue<u32>,
}

impl Console {
    pub(crate) fn explore(self, span: Span) {
        let explorer = self.explorer;
        if explorer.span.get_untracked().as_ref() != Some(&span) {
            explorer.shot.set(Shot::default());
            explorer.span.set(Some(span.clone()));
        }
        *explorer.reads.write_value() += 1;
        self.read_on(span, Vec::new(), explorer.reads.get_value());
    }

    fn read_on(self, span: Span, mut cells: Vec<u16>, read: u32) {
        let (table, first) = (span.table, span.range.start() + cells.len() as u16);
        let most = if table.holds_bits() { table.read_limit() } else { REGISTERS_AT_ONCE };
        let count = (span.range.end() - first).min(most - 1) + 1;
        self.ask(
            span.unit,
            &Request::Read { table, address: Address(first), count },
            move |result| match result {
                _ if self.explorer.reads.get_value() != read => {}
                Ok(more) if cells.len() + more.len() < span.range.len() => {
                    cells.extend(more);
                    self.read_on(span, cells, read);
                }
                result => {
                    self.explorer.shot.write().take(
                        result
                            .map(|more| [cells, more].concat())
                            .map_err(|error| error.to_string()),
                    );
                    self.poll_later(span, read);
                }
            },
        );
    }

    fn poll_later(self, span: Span, read: u32) {
        let explorer = self.explorer;
        let again = move || {
            if explorer.reads.try_get_value() == Some(read) && explorer.polls.get_untracked() {
                self.explore(span);
            }
        };
        set_timeout(again, self.timing.get_untracked().poll().max(SHORTEST_PAUSE));
    }

    pub(crate) fn find_registers(self, Span { unit, table, range }: Span) {
        self.explorer.polls.set(false);
        self.explorer.search.set(Some((unit, Prospector::new(table, range))));
        *self.explorer.searches.write_value() += 1;
        self.search_on(self.explorer.searches.get_value());
    }

    fn search_on(self, search: u32) -> Option<()> {
        let explorer = self.explorer;
        let (unit, request) = explorer.search.with_untracked(|search| {
            search.as_ref().and_then(|(unit, prospector)| Some((*unit, prospector.next_request()?)))
        })?;
        let ticket = self.new_ticket();
        let mut inquiry = Inquiry::new(ticket, unit, &request);
        inquiry.is_hurried = true;
        let then = move |reply: twinwire_engine::explore::Reply| {
            if explorer.searches.get_value() == search {
                explorer
                    .search
                    .write()
                    .iter_mut()
                    .for_each(|(_, prospector)| prospector.take(reply.cells.clone().map(drop)));
                self.search_on(search);
            }
        };
        self.await_reply(ticket, Command::Ask(inquiry), Box::new(then));
        Some(())
    }

    pub(crate) fn stop_exploring(self) {
        self.explorer.polls.try_set(false);
        self.explorer
            .search
            .try_update(|search| search.iter_mut().for_each(|(_, prospector)| prospector.stop()));
    }
}

impl Shot {
    fn take(&mut self, result: Result<Vec<u16>, String>) {
        self.error = result.as_ref().err().cloned();
        let Ok(cells) = result else { return };
        self.at = clock::wall_now();
        self.changes.resize(cells.len(), None);
        for ((change, &old), &new) in self.changes.iter_mut().zip(&self.cells).zip(&cells) {
            if old != new {
                *change = Some((self.at, old));
            }
        }
        self.cells = cells;
    }
}

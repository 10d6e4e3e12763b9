//! Whose turn it is.

use std::time::Duration;

use litemap::LiteMap;
use twinwire_protocol::Instant;

use crate::DeviceId;

const LONG_OVERDUE: Duration = Duration::from_secs(1);

/// A device, and which of its parts.
pub(crate) type StationId = (DeviceId, usize);

#[derive(Debug, Default)]
struct Queue {
    by_time: LiteMap<(Instant, StationId), ()>,
    by_station: LiteMap<StationId, Instant>,
}

impl Queue {
    fn set(&mut self, station: StationId, time: Option<Instant>) {
        if let Some(old) = self.by_station.remove(&station) {
            self.by_time.remove(&(old, station));
        }
        if let Some(time) = time {
            self.by_station.insert(station, time);
            self.by_time.insert((time, station), ());
        }
    }

    fn first(&self) -> Option<&(Instant, StationId)> {
        self.by_time.keys().next()
    }

    fn first_due(&self, now: Instant) -> Option<StationId> {
        self.first().filter(|(time, _)| *time <= now).map(|(_, station)| *station)
    }
}

/// The longest overdue goes first, except that a buffer about to overflow may jump the queue.
#[derive(Debug, Default)]
pub(crate) struct Agenda {
    regular: Queue,
    urgent: Queue,
    /// Urgent reads get every other turn at most, so that they cannot starve the rest.
    last_was_urgent: bool,
}

impl Agenda {
    pub(crate) fn set(
        &mut self,
        station: StationId,
        due: Option<Instant>,
        urgent: Option<Instant>,
    ) {
        self.regular.set(station, due);
        self.urgent.set(station, urgent);
    }

    /// The station to serve now, and whether it is for the urgent read.
    pub(crate) fn pick(&mut self, now: Instant) -> Option<(StationId, bool)> {
        let regular = self.regular.first_due(now).map(|station| (station, false));
        let urgent = self.urgent.first_due(now).map(|station| (station, true));
        let (station, is_urgent) =
            if self.last_was_urgent { regular.or(urgent) } else { urgent.or(regular) }?;
        self.last_was_urgent = is_urgent;
        Some((station, is_urgent))
    }

    /// As [`Self::pick`], but only a read that is urgent or long overdue.
    pub(crate) fn cannot_wait(&self, now: Instant) -> Option<(StationId, bool)> {
        let overdue = || {
            self.regular
                .first()
                .filter(|(due, _)| now - *due > LONG_OVERDUE)
                .map(|(_, station)| (*station, false))
        };
        self.urgent.first_due(now).map(|station| (station, true)).or_else(overdue)
    }

    pub(crate) fn next_due(&self) -> Option<Instant> {
        [&self.regular, &self.urgent].iter().filter_map(|queue| Some(queue.first()?.0)).min()
    }
}

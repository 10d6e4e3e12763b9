//! A note of every write that goes out, for the record of the visit.

use twinwire_protocol::master::Query;

use super::{Engine, InFlight};
use crate::answer::{Answer, Ending};
use crate::site::Module;
use crate::traffic::describe;
use crate::writing::Job;
use crate::{Event, WriteError, WriteNote, Written};

impl Engine {
    /// A job's note comes at its end, with what was read back.
    pub(super) fn note_job(&mut self, job: &Job, result: &Result<Written, WriteError>) {
        let Some(device) = self.devices.get(&job.device).filter(|_| job.went_out) else { return };
        for (position, &(index, stored)) in job.targets.iter().enumerate() {
            let point = &device.profile[index];
            let value = point.interpret(stored, Default::default());
            self.events.push(Event::Wrote(WriteNote {
                at: self.last_called,
                module: Module::from(&device.setup),
                point: Some(point.id.clone()),
                what: point.with_value(&value),
                before: job.before.get(position).cloned().flatten(),
                outcome: result.as_ref().map_or_else(ToString::to_string, ToString::to_string),
                confirmed: result.is_ok(),
                is_repetition: job.is_repetition,
            }));
        }
    }

    /// For a typed command, or a step of a procedure. `ending` is `None` if the port went away.
    pub(super) fn note_exchange(
        &mut self,
        InFlight { exchange, profile, noted, .. }: &InFlight,
        ending: Option<Ending<'_>>,
    ) {
        if !noted {
            return;
        }
        let what = match (&exchange.query, profile) {
            (Query::Modbus(request), _) => self.party(exchange.unit).request(request),
            (Query::Text(request), Some(profile)) => {
                describe::text_request(profile, request.body().as_bytes())
            }
            _ => return,
        };
        let outcome = match ending {
            Some(Ok(Answer::NotDue)) => "Sent. It gets no reply.".to_owned(),
            Some(Ok(_)) => Written::Acknowledged.to_string(),
            Some(Err(failure)) => format!("Sent: {failure}."),
            None => WriteError::Interrupted.to_string(),
        };
        self.events.push(Event::Wrote(WriteNote {
            at: self.last_called,
            module: Module {
                unit: exchange.unit,
                model: profile.as_ref().map(|profile| profile.id.clone()).unwrap_or_default(),
            },
            point: None,
            what,
            before: None,
            outcome,
            confirmed: matches!(ending, Some(Ok(_))),
            is_repetition: false,
        }));
    }
}

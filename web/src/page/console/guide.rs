//! The steps that give a module another address or line, or put a new one in its place.

use leptos::prelude::*;
use twinwire_devices::PointIndex;
use twinwire_engine::site::{Module, Move, Spot, places_of_a_new_module};
use twinwire_engine::{Command, Located, WriteError};

use super::{Console, Device, Notice};
use crate::clock;
use crate::page::route::{Mode, Place, Router};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Stage {
    Entering,
    /// This and the next two are a replacement's.
    Fitting,
    Seeking,
    Confirming,
    CheckingFree(Move),
    Agreeing(Move),
    Writing(Move),
    Acting(Move),
    Finding(Move),
    Done,
}

#[derive(Clone, PartialEq)]
pub(crate) struct Guide {
    pub(crate) device: Device,
    /// For a replacement, where the old module was.
    pub(crate) home: Option<Spot>,
    pub(crate) stage: Stage,
    pub(crate) problem: Option<String>,
}

impl Guide {
    pub(crate) fn is_busy(&self) -> bool {
        matches!(
            self.stage,
            Stage::Seeking | Stage::CheckingFree(_) | Stage::Writing(_) | Stage::Finding(_)
        )
    }
}

impl Device {
    pub(crate) fn spot(self) -> Spot {
        Spot { unit: self.unit(), line: self.console.line.get() }
    }

    /// A guide that is half way through for this device goes on where it was.
    pub(crate) fn open_guide(self, is_replacement: bool) {
        let goes_on = |guide: &Guide| {
            guide.is_busy()
                || guide.device == self
                    && guide.home.is_some() == is_replacement
                    && guide.stage != Stage::Done
        };
        if !self.console.guide.read_untracked().as_ref().is_some_and(goes_on) {
            let stage = match self.setup.read_untracked().belongs_at {
                _ if !is_replacement => Stage::Entering,
                Some(_) => Stage::Confirming,
                None => Stage::Fitting,
            };
            let home = is_replacement
                .then(|| untrack(|| self.setup.read().belongs_at.unwrap_or(self.spot())));
            self.console.guide.set(Some(Guide { device: self, home, stage, problem: None }));
        }
        Router::go(&self.console.mode.href_of(Place::Guide));
    }
}

impl Console {
    /// At a new module's own line settings the others would only time out, and hold it up.
    pub(super) fn spare_the_others(self) {
        let alone = Memo::new(move |_| {
            let Guide { device, home, .. } = self.guide.get()?;
            (home?.line != self.line.get() && self.devices.read().contains(&device))
                .then_some(device.id)
        });
        Effect::new(move || self.command(Command::PollOnly(alone.get())));
    }

    pub(crate) fn guide_to(self, stage: Stage, problem: Option<String>) {
        if let Some(guide) = &mut *self.guide.write() {
            (guide.stage, guide.problem) = (stage, problem);
        }
    }

    fn locate(self, stage: Stage, mut spots: Vec<Spot>) {
        let Some(guide) = self.guide.get_untracked() else { return };
        if self.mode == Mode::Bridge {
            // A gateway has line settings of its own.
            spots.iter_mut().for_each(|spot| spot.line = self.line.get_untracked());
        }
        self.guide_to(stage, None);
        self.command(Command::Locate(guide.device.id, spots));
    }

    fn other_device_at(self, own: Device, spot: Spot) -> Option<Device> {
        untrack(|| {
            own.profile
                .units_from(spot.unit)
                .filter_map(|unit| self.device_at(unit))
                .find(|other| *other != own)
        })
    }

    pub(crate) fn plan_move(self, to: Spot) {
        let Some(Guide { device, stage, .. }) = self.guide.get_untracked() else { return };
        let plan = untrack(|| match (self.other_device_at(device, to), device.spot()) {
            (Some(other), _) => {
                Err(format!("That address is taken by {} in the list.", other.title()))
            }
            (_, from) if from == to => Err("That is where it is now.".to_owned()),
            (_, from) => Move::plan(device.profile, device.protocol(), from, to)
                .map_err(|error| error.to_string()),
        });
        match plan {
            Ok(plan) => self.locate(Stage::CheckingFree(plan.clone()), plan.must_be_free),
            Err(problem) => self.guide_to(stage, Some(problem)),
        }
    }

    pub(crate) fn write_move(self, plan: Move) {
        let Some(guide) = self.guide.get_untracked() else { return };
        let writes = plan.writes.iter().map(|(point, value, _)| (*point, *value)).collect();
        self.guide_to(Stage::Writing(plan), None);
        self.command(Command::WriteAll { device: guide.device.id, writes, agreed: true });
    }

    pub(crate) fn find_moved(self, plan: Move) {
        self.locate(Stage::Finding(plan.clone()), plan.places_to_look());
    }

    /// `also` is where the user knows it to be.
    pub(crate) fn seek_new_module(self, also: Option<Spot>) {
        let Some(Guide { device, home: Some(home), .. }) = self.guide.get_untracked() else {
            return;
        };
        let places = also.into_iter().chain(places_of_a_new_module(device.profile, home));
        self.locate(
            Stage::Seeking,
            places.filter(|&spot| self.other_device_at(device, spot).is_none()).collect(),
        );
    }

    /// Returns whether the batch was the guide's.
    pub(super) fn guide_batch_ended(
        self,
        device: Device,
        result: &Result<(), (PointIndex, WriteError)>,
    ) -> bool {
        let Some(Guide { stage: Stage::Writing(plan), .. }) =
            self.guide.get_untracked().filter(|guide| guide.device == device)
        else {
            return false;
        };
        match result {
            Ok(()) if plan.instruction.is_none() => self.find_moved(plan),
            Ok(()) => self.guide_to(Stage::Acting(plan), None),
            Err((point, error)) => {
                let is_first = plan.writes.first().is_some_and(|(first, ..)| first == point);
                let earlier = if is_first { "" } else { " What comes before it was written." };
                let problem =
                    format!("Stopped at \"{}\". {error}{earlier}", device.profile[*point].label);
                let is_unsure =
                    matches!(error, WriteError::Unverified(_) | WriteError::Interrupted);
                self.guide_to(
                    if is_unsure { Stage::Acting(plan) } else { Stage::Agreeing(plan) },
                    Some(problem),
                );
            }
        }
        true
    }

    pub(super) fn located(self, located: Located) {
        let Some(Guide { device, home, stage, .. }) = self.guide.get_untracked() else { return };
        let start = if home.is_some() { Stage::Confirming } else { Stage::Entering };
        let (next, problem) = match (stage, located) {
            (Stage::CheckingFree(plan), Located::Nowhere) if plan.writes.is_empty() => {
                (Stage::Acting(plan), None)
            }
            (Stage::CheckingFree(plan), Located::Nowhere) => (Stage::Agreeing(plan), None),
            (Stage::CheckingFree(_), Located::At(spot) | Located::Garbled(spot)) => {
                (start, Some(format!("Something already answers at {spot}. Nothing was written.")))
            }
            (Stage::CheckingFree(_), _) => (start, Some(not_found(located))),
            (Stage::Seeking, Located::At(spot)) => {
                self.follow_to(device, spot, true);
                (if Some(spot) == home { Stage::Done } else { Stage::Confirming }, None)
            }
            (Stage::Seeking, _) => {
                (Stage::Fitting, Some(not_found(located) + &self.unsought(device, home)))
            }
            (Stage::Finding(plan), Located::At(spot)) => {
                self.follow_to(device, spot, false);
                if spot == plan.to || self.mode == Mode::Bridge && spot.unit == plan.to.unit {
                    (Stage::Done, None)
                } else {
                    let problem = format!(
                        "It answers at {spot}, and not at {}. The list now has it there.",
                        plan.to
                    );
                    (Stage::Acting(plan), Some(problem))
                }
            }
            (Stage::Finding(plan), _) => (Stage::Acting(plan), Some(not_found(located))),
            _ => return,
        };
        self.guide_to(next, problem);
    }

    /// A factory address that another listed module has cannot be searched.
    fn unsought(self, device: Device, home: Option<Spot>) -> String {
        let mut places =
            home.into_iter().flat_map(|home| places_of_a_new_module(device.profile, home));
        let taken = places.find_map(|spot| Some((spot.unit, self.other_device_at(device, spot)?)));
        taken.map_or_else(String::new, |(unit, other)| {
            format!(" A new one is likely at {unit}, which is {}. Give it its address first, alone on the adapter and in a new site.", untrack(|| other.title()))
        })
    }

    /// Another module is listed afresh, so that it has to be confirmed.
    fn follow_to(self, device: Device, spot: Spot, is_another: bool) {
        self.set_line(spot.line);
        let mut setup = device.setup.get_untracked();
        let (Some(guide), module) = (self.guide.get_untracked(), Module::from(&setup)) else {
            return;
        };
        setup.belongs_at = guide.home.filter(|&home| home != spot);
        if is_another {
            self.site.write().replaced(
                &module,
                self.is_demo(),
                &clock::timestamp(clock::wall_now()),
            );
        } else if setup.unit == spot.unit {
            return device.change_setup(|own| *own = setup);
        }
        setup.unit = spot.unit;
        match self.list_device(setup, Some(device)) {
            Ok(device) => {
                self.site.write().moved(&module, spot.unit);
                self.guide.set(Some(Guide { device, ..guide }));
            }
            Err(error) => self.notify(Notice::Problem(error.to_string())),
        }
    }
}

fn not_found(located: Located) -> String {
    match located {
        Located::Garbled(spot) => format!("The replies at {spot} are garbled, as if two modules answered."),
        Located::Nowhere => "It does not answer. Check its power, its wires and its settings, and wait for it to start.".into(),
        _ => "The search could not run. Connect as the master, and let any scan or write end first.".into(),
    }
}

//! The open site: taking one on, and adding to its record.

use std::time::Duration;

use leptos::prelude::*;
use twinwire_devices::Sensor;
use twinwire_engine::Command;
use twinwire_engine::setup::DeviceSetup;
use twinwire_engine::site::{Module, Site, Visit};
use twinwire_protocol::Instant;
use twinwire_sim::Target;

use super::{Console, Device, Notice};
use crate::clock;
use crate::messages::{FieldCommand, ToWorker};
use crate::page::route::{Mode, Router};
use crate::page::storage;

/// A visit that began longer ago was probably never finished.
const LONG_VISIT: Duration = Duration::from_secs(16 * 3600);

impl Console {
    /// With the line settings, the list and the models as they are now.
    pub(crate) fn whole_site(self) -> Site {
        let mut site = self.site.get();
        (site.line, site.timing) = (self.line.get(), self.timing.get());
        site.devices = self.devices.read().iter().map(|device| device.setup.get()).collect();
        site.models = self.models.read().iter().map(|model| model.source.clone()).collect();
        site
    }

    pub(crate) fn record(self, change: impl FnOnce(&mut Visit, &str)) {
        let now = clock::timestamp(clock::wall_now());
        change(self.site.write().visit_mut(self.is_demo(), &now), &now);
    }

    pub(crate) fn finish_visit(self) {
        let mut site = untrack(|| self.whole_site());
        site.finish_visit();
        self.site.set(site);
    }

    /// Has the doctor's next diagnosis kept in the visit.
    pub(crate) fn record_health(self) {
        self.wants_health.set(true);
        self.command(Command::Examine);
    }

    /// What would be lost, or left half done, if `site` took the open one's place.
    pub(super) fn obstacle_to_opening(self, site: &Site) -> Option<&'static str> {
        let stays = |device: &Device| {
            let keeps_model = self
                .own_model(&device.profile.id)
                .is_none_or(|model| site.models.contains(&model.source));
            keeps_model
                && site.devices.iter().any(|other| other.is_same_module(&device.setup.read()))
        };
        let leaving: Vec<Device> =
            self.devices.get().into_iter().filter(|device| !stays(device)).collect();
        let is_busy = self.is_scanning()
            || self.guide.read().as_ref().is_some_and(|guide| guide.is_busy())
            || self.devices.read().iter().any(|device| device.service.read().is_busy());
        if is_busy {
            Some("wait for the work that is under way.")
        } else if self.has_unsaved_work() {
            Some("this one is not saved in the browser. Save its file first.")
        } else if self
            .changes
            .read()
            .iter()
            .any(|change| leaving.iter().any(|device| device.id == change.device))
        {
            Some("put back the outputs that you changed, or disconnect, first.")
        } else if self.has_unexported_trends() {
            Some("export the trends, or choose no points, first.")
        } else if leaving.iter().any(|device| device.has_unexported_events()) && !self.is_demo() {
            Some("export the SI-8's events, or remove it from the list, first.")
        } else {
            None
        }
    }

    /// A module that is in both sites goes on being polled. Nothing is written to any.
    pub(super) fn adopt(self, site: Site) {
        self.adopt_models(&site.models);
        let is_same_line = site.line == self.line.get_untracked();
        let mut is_same_bus = is_same_line;
        let mut new: Vec<DeviceSetup> = site.devices.clone();
        for device in self.devices.get_untracked() {
            let position =
                new.iter().position(|setup| setup.is_same_module(&device.setup.read_untracked()));
            // A simulated module keeps the line settings that it was made with.
            match position
                .filter(|_| (is_same_line || !self.is_demo()) && !device.has_outdated_model())
                .map(|position| new.remove(position))
            {
                Some(setup) => {
                    device.change_setup(|own| *own = setup);
                    device.service.set(Default::default());
                }
                None => {
                    is_same_bus = false;
                    self.remove_device(device);
                }
            }
        }
        if !is_same_bus || !new.is_empty() {
            self.command(Command::EnableWrites(false));
        }
        self.guide.set(None);
        self.set_line(site.line);
        self.set_timing(site.timing);
        for setup in new {
            match self.add_device(setup.clone()) {
                Ok(device) if self.is_demo() => device.imitate(setup, &site),
                Ok(_) => {}
                Err(error) => self.notify(Notice::Problem(error.to_string())),
            }
        }
        let long_ago = clock::timestamp(
            Instant::ZERO + (clock::wall_now() - Instant::ZERO).saturating_sub(LONG_VISIT),
        );
        self.notices.write().retain(|notice| !matches!(notice, Notice::OldVisit(_)));
        if let Some(visit) = site.visit(self.is_demo()).filter(|visit| visit.started < long_ago) {
            self.notify(Notice::OldVisit(clock::local(&visit.started)));
        }
        self.site.set(site);
    }

    pub(crate) fn open_in_simulator(self) {
        if storage::keep_twin(&untrack(|| self.whole_site())) {
            Router::go(&Mode::Twin.href(None));
        } else {
            self.notify(Notice::Problem("The browser's storage is full or refused. Save the site file, and open that in the demo.".into()));
        }
    }
}

impl Device {
    pub(crate) fn module_key(self) -> Module {
        Module::from(&*self.setup.read())
    }

    /// Gives a new simulated module the sensors of `setup`, and the settings of its last backup.
    fn imitate(self, setup: DeviceSetup, site: &Site) {
        let field = |command| self.console.send(ToWorker::Field(command));
        for point in self.points().filter(|point| point.takes_sensor()) {
            let (sensor, channel) =
                (setup.sensor(&point.spec.id), point.spec.channel.unwrap_or_default());
            let kind =
                Sensor::kinds().iter().position(|kind| kind.kind_name() == sensor.kind_name());
            if sensor != point.sensor() {
                field(FieldCommand::Set(
                    Target::Module(self.module),
                    format!("sensor{channel}"),
                    kind.unwrap_or_default() as f64,
                ));
            }
        }
        let module = Module::from(&setup);
        self.change_setup(|own| *own = setup);
        let own =
            site.backups_for(&module, true).into_iter().find(|backup| backup.module == module);
        for setting in own.into_iter().flat_map(|backup| &backup.settings) {
            let point = self
                .profile
                .find(&setting.id)
                .filter(|&point| !self.profile[point].sets_address_or_line());
            point
                .zip(setting.value)
                .into_iter()
                .for_each(|(point, value)| field(FieldCommand::Preset(self.module, point, value)));
        }
    }
}

//! What the page knows of one device.

use leptos::prelude::*;
use twinwire_devices::logic::Rules;
use twinwire_devices::{Family, Meaning, Point, PointIndex, Profile, Protocol, Sensor, SideEffect};
use twinwire_engine::setup::DeviceSetup;
use twinwire_engine::site::Check;
use twinwire_engine::{BufferEvent, Command, DeviceId, DeviceStatus, Reading, Sending, Written};
use twinwire_protocol::{Instant, Unit};
use twinwire_sim::ModuleId;

use super::{BatchState, Console, Procedures, Question, Service, TerminalEntry};

/// What became of the last entry for a point.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Feedback {
    #[default]
    None,
    Pending,
    Done(Written),
    /// Nothing was sent, so there is nothing to remember once the cause is gone.
    NotAllowed(String),
    Failed(String),
}

#[derive(Clone, Copy)]
pub(crate) struct Device {
    pub(crate) console: Console,
    pub(crate) id: DeviceId,
    /// In the demo, the simulated module that came with it.
    pub(crate) module: ModuleId,
    pub(crate) profile: &'static Profile,
    pub(crate) setup: RwSignal<DeviceSetup>,
    pub(crate) status: RwSignal<DeviceStatus>,
    pub(crate) buffer_events: RwSignal<Vec<BufferEvent>>,
    pub(crate) exported_events: RwSignal<usize>,
    pub(crate) batch: RwSignal<BatchState>,
    pub(crate) transcript: RwSignal<Vec<TerminalEntry>>,
    /// The rules before and after the user's edits. Kept here so that leaving the panel loses none.
    pub(crate) logic_draft: RwSignal<Option<(Rules, Rules)>>,
    pub(crate) procedures: Procedures,
    pub(crate) service: RwSignal<Service>,
    /// Why a restore was not begun.
    pub(crate) refusal: RwSignal<Option<String>>,
    /// Whether it refused the last write to a relay, as a recorder without that option does.
    pub(crate) refuses_relays: RwSignal<bool>,
    /// The console's, passed on: leaving a signal costs as much as it has readers, and each value does so at every change.
    pub(super) worker_silent_since: Memo<Option<Instant>>,
    pub(super) signals: StoredValue<Vec<(RwSignal<Reading>, RwSignal<Feedback>)>>,
}

impl PartialEq for Device {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Device {
    pub(crate) fn unit(self) -> Unit {
        self.setup.with(|setup| setup.unit)
    }

    /// "13", or "20-23" for a model with several parts.
    pub(crate) fn units(self) -> String {
        match self.profile.units_from(self.unit()).skip(1).last() {
            Some(last) => format!("{}-{last}", self.unit()),
            None => self.unit().to_string(),
        }
    }

    pub(crate) fn title(self) -> String {
        format!("{} {} {}", self.units(), self.profile.name, self.name()).trim_end().to_owned()
    }

    /// The user's own.
    pub(crate) fn name(self) -> String {
        self.setup.read().name.clone()
    }

    pub(crate) fn point(self, index: PointIndex) -> LivePoint {
        let (reading, feedback) = self.signals.with_value(|signals| signals[index.position()]);
        LivePoint { device: self, index, spec: &self.profile[index], reading, feedback }
    }

    pub(crate) fn points(self) -> impl Iterator<Item = LivePoint> {
        self.profile.points().map(move |(index, _)| self.point(index))
    }

    pub(crate) fn main_families(self) -> impl Iterator<Item = &'static Family> {
        let families = self.profile.parts.iter().flat_map(|part| &part.families);
        families.filter(move |family| self.profile[family.points[0]].is_main())
    }

    /// How many of its outputs will move by themselves once polling stops.
    pub(crate) fn armed_presets(self) -> usize {
        let presets =
            self.points().filter(|point| point.spec.side_effect == Some(SideEffect::ArmsFailSafe));
        presets.filter(|preset| preset.is_on() && !self.console.is_listening.get()).count()
    }

    pub(crate) fn has_unexported_events(self) -> bool {
        self.buffer_events.read().len() > self.exported_events.get()
    }

    pub(crate) fn point_that(self, effect: SideEffect) -> Option<LivePoint> {
        self.points().find(|point| point.spec.side_effect == Some(effect))
    }

    pub(crate) fn protocol(self) -> Protocol {
        self.setup.read().protocol
    }

    pub(crate) fn change_setup(self, change: impl FnOnce(&mut DeviceSetup)) {
        self.setup.update(change);
        self.console.command(Command::PutDevice(self.id, self.setup.get_untracked()));
    }

    pub(crate) fn set_protocol(self, protocol: Protocol) {
        self.change_setup(|setup| setup.protocol = protocol);
    }

    pub(crate) fn confirm(self) {
        self.console.command(Command::ConfirmModel(self.id));
    }
}

#[derive(Clone, Copy)]
pub(crate) struct LivePoint {
    pub(crate) device: Device,
    pub(crate) index: PointIndex,
    pub(crate) spec: &'static Point,
    pub(super) reading: RwSignal<Reading>,
    pub(crate) feedback: RwSignal<Feedback>,
}

impl PartialEq for LivePoint {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl LivePoint {
    pub(crate) fn key(self) -> (DeviceId, PointIndex) {
        (self.device.id, self.index)
    }

    /// The user's own.
    pub(crate) fn name(self) -> Option<String> {
        self.device.setup.read().names.get(&self.spec.id).cloned()
    }

    pub(crate) fn label(self) -> String {
        self.name().map_or(self.spec.label.clone(), |name| format!("{}: {name}", self.spec.label))
    }

    pub(crate) fn full_label(self) -> String {
        format!("{}, {}", self.device.title(), self.label())
    }

    /// `change` is also given the time.
    pub(crate) fn change_check(self, change: impl FnOnce(&mut Check, &str)) {
        let module = untrack(|| self.device.module_key());
        self.device
            .console
            .record(|visit, now| change(visit.check_mut(&module, &self.spec.id), now));
    }

    pub(crate) fn try_out(self, value: f64) {
        self.order(Command::Try(self.device.id, self.index, value));
        self.feedback.set(Feedback::None);
    }

    /// With a silent worker there is no one to say that a value has aged, so the page does.
    pub(crate) fn reading(self) -> Reading {
        match self.device.worker_silent_since.get() {
            Some(since) => self.reading.get().gone_stale("the bus worker has stopped", Some(since)),
            None => self.reading.get(),
        }
    }

    pub(crate) fn number(self) -> Option<f64> {
        self.reading.with(|reading| reading.value.as_ref()?.number)
    }

    pub(crate) fn is_on(self) -> bool {
        self.number() == Some(1.0)
    }

    pub(crate) fn unit(self) -> Option<Unit> {
        self.device.profile.units_from(self.device.unit()).nth(self.spec.part)
    }

    /// A value in words, such as the one about to be written.
    pub(crate) fn describe(self, value: f64) -> String {
        let spec = untrack(|| self.in_use());
        spec.store(value)
            .map(|stored| spec.interpret(stored, Sensor::default()).text)
            .unwrap_or_default()
    }

    /// Asks the user first where the profile says so.
    pub(crate) fn write(self, value: f64) {
        let console = self.device.console;
        if self.spec.ask_first.is_some() && console.writes_enabled.get_untracked() {
            console.question.set(Some(Question::Write(self, value)));
        } else {
            self.send_write(value, false);
        }
    }

    pub(crate) fn send_write(self, value: f64, agreed: bool) {
        self.order(Command::Write { device: self.device.id, point: self.index, value, agreed });
    }

    pub(crate) fn send(self, sending: Sending) {
        self.order(Command::Send(self.device.id, sending));
    }

    fn order(self, write: Command) {
        let console = self.device.console;
        // A stalled worker would send it whenever it woke up.
        if console.worker_silent_since.get_untracked().is_some() {
            return self
                .feedback
                .set(Feedback::NotAllowed("Not sent: the bus worker has stopped.".into()));
        }
        self.feedback.set(Feedback::Pending);
        console.command(write);
    }

    pub(crate) fn is_hidden(self) -> bool {
        self.device.setup.read().hidden.contains(&self.spec.id)
    }

    /// Its entry in the profile at the precision in use, which decides where it lies.
    pub(crate) fn in_use(self) -> &'static Point {
        let double =
            self.device.profile.double.as_ref().filter(|_| self.device.setup.read().double);
        double.map_or(self.spec, |profile| &profile[self.index])
    }

    /// Over the protocol in use. A panel is drawn anew when that changes.
    pub(crate) fn is_offered(self) -> bool {
        self.device.profile.offers(self.index, untrack(|| self.device.protocol()))
    }

    pub(crate) fn takes_sensor(self) -> bool {
        matches!(self.spec.meaning, Meaning::SensorInput(_))
    }

    pub(crate) fn sensor(self) -> Sensor {
        self.device.setup.with(|setup| setup.sensor(&self.spec.id))
    }

    pub(crate) fn set_sensor(self, sensor: Sensor) {
        self.device.change_setup(|setup| {
            // A scaling is of one kind of signal.
            if setup.sensor(&self.spec.id).kind_name() != sensor.kind_name() {
                setup.scaling.remove(&self.spec.id);
            }
            setup.sensors.insert(self.spec.id.clone(), sensor);
        });
    }
}

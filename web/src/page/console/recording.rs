//! Recording the points that the user has chosen for trends, whichever view is shown.

use leptos::prelude::*;

use super::{Console, LivePoint};

impl Console {
    pub(crate) fn trended(self) -> Vec<LivePoint> {
        let chosen = |device: super::Device| {
            let ids = device.setup.read().trended.clone();
            device
                .points()
                .filter(move |point| ids.contains(&point.spec.id) && point.spec.is_readable())
        };
        self.devices.get().into_iter().flat_map(chosen).collect()
    }

    /// Whether over a minute of trends would be lost with the page.
    pub(crate) fn has_unexported_trends(self) -> bool {
        let (first, last) = self.trends.read_value().span();
        (last - first.max(self.trends_exported.get())).as_secs() > 60
    }

    pub(super) fn keep_recording(self) {
        Effect::new(move || {
            let points = self.trended();
            let mut trends = self.trends.write_value();
            trends.keep_only(|key| points.iter().any(|point| point.key() == key));
            for point in &points {
                if !trends.is_recording(point.key()) {
                    trends.start(point.key(), &point.reading.read_untracked());
                }
            }
        });
    }
}

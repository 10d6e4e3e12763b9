use serde::{Deserialize, Serialize};
use twinwire_protocol::Unit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Trouble {
    NothingAnswers,
    WrongSettings,
    SwappedWires,
    SecondMaster,
    MissingBias,
    Echo,
    LatencyTimer,
    SharedAddress,
    Silent,
    Flaky,
    OnlyExceptions,
    Slow,
}

impl Trouble {
    /// As in the page's `data-finding`.
    pub fn name(self) -> &'static str {
        match self {
            Self::NothingAnswers => "nothing-answers",
            Self::WrongSettings => "wrong-settings",
            Self::SwappedWires => "swapped-wires",
            Self::SecondMaster => "second-master",
            Self::MissingBias => "missing-bias",
            Self::Echo => "echo",
            Self::LatencyTimer => "latency-timer",
            Self::SharedAddress => "shared-address",
            Self::Silent => "silent",
            Self::Flaky => "flaky",
            Self::OnlyExceptions => "only-exceptions",
            Self::Slow => "slow",
        }
    }

    /// False where the bus works in spite of it.
    pub fn loses_data(self) -> bool {
        !matches!(self, Self::Echo | Self::LatencyTimer | Self::Slow | Self::MissingBias)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    pub trouble: Trouble,
    /// `None` if it is about the whole line.
    pub unit: Option<Unit>,
    pub title: String,
    pub evidence: String,
    /// Likeliest first. Empty if the title says it all.
    pub causes: Vec<String>,
    pub next_step: String,
}

impl Finding {
    pub(super) fn new(
        trouble: Trouble,
        title: impl Into<String>,
        evidence: String,
        causes: &[&str],
        next_step: &str,
    ) -> Self {
        let causes = causes.iter().map(|&cause| cause.to_owned()).collect();
        Self {
            trouble,
            unit: None,
            title: title.into(),
            evidence,
            causes,
            next_step: next_step.to_owned(),
        }
    }
}

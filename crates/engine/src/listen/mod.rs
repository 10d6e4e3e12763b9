//! Following another master's conversation, live or in a capture.

pub(crate) mod conversation;
pub(crate) mod line_search;
mod narrate;
mod survey;
mod turn;

pub use line_search::LineSearchStatus;
pub(crate) use survey::Surveyor;
pub use survey::{Polled, Survey};
pub(crate) use turn::{Asked, Mark, Question, Reply, Said, Side, Turn};

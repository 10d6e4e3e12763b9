//! The raw console's transcript and history.

use std::time::Duration;

use leptos::prelude::*;
use twinwire_engine::Command;
use twinwire_engine::explore::{InquiryError, Notation, Reply, Typed};

use super::Console;

/// The traffic log has the older ones.
const MOST_LINES: usize = 200;
const REPLY_MARGIN: Duration = Duration::from_millis(500);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RawLine {
    pub(crate) arrow: &'static str,
    pub(crate) bytes: String,
    pub(crate) words: String,
    pub(crate) is_problem: bool,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct RawConsole {
    pub(crate) lines: RwSignal<Vec<RawLine>>,
    /// Oldest first.
    pub(crate) history: StoredValue<Vec<(Notation, String)>>,
    pub(crate) is_terminal: RwSignal<bool>,
    printed: StoredValue<u32>,
}

impl RawConsole {
    fn print(self, arrow: &'static str, bytes: &[u8], words: String, is_problem: bool) {
        let bytes = bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ");
        *self.printed.write_value() += 1;
        self.lines.update(|lines| {
            lines.drain(..lines.len().saturating_sub(MOST_LINES));
            lines.push(RawLine { arrow, bytes, words, is_problem });
        });
    }

    pub(super) fn heard(self, bytes: &[u8]) {
        self.print("←", bytes, Typed::in_words(bytes), false);
    }

    fn ended(self, line: &str, Reply { sent, received, cells, .. }: Reply) {
        sent.into_iter().for_each(|(bytes, words)| self.print("→", &bytes, words, false));
        match (received, cells) {
            (Some((bytes, words)), cells) => self.print("←", &bytes, words, cells.is_err()),
            (None, Err(error @ InquiryError::NotSent(_))) => {
                self.print("✕", &[], format!("{line}: {error}"), true)
            }
            (None, Err(error)) => self.print("←", &[], error.to_string(), true),
            (None, Ok(_)) => {}
        }
    }
}

impl Console {
    /// An error says why the line cannot be read.
    pub(crate) fn send_raw(self, notation: Notation, line: &str) -> Result<(), String> {
        let (raw, ticket) = (self.raw, self.new_ticket());
        let typed =
            Typed::parse(ticket, notation, line, !self.line.get_untracked().framing().is_ascii())?;
        raw.history.update_value(|history| {
            history.retain(|(own, text)| (*own, &**text) != (notation, line));
            history.push((notation, line.to_owned()));
        });
        let (has_no_master, line) = (!matches!(typed, Typed::Request(_)), line.to_owned());
        let then = move |reply: Reply| {
            let awaits_reply = has_no_master && reply.sent.is_some() && !raw.is_terminal.get();
            raw.ended(&line, reply);
            let printed = raw.printed.get_value();
            let note_silence = move || {
                if awaits_reply && raw.printed.try_get_value() == Some(printed) {
                    raw.print("←", &[], "nothing so far".into(), false);
                }
            };
            set_timeout(note_silence, self.timing.get().timeout() + REPLY_MARGIN);
        };
        self.await_reply(ticket, Command::Raw(ticket, typed), Box::new(then));
        Ok(())
    }

    pub(crate) fn use_as_terminal(self, is_terminal: bool) {
        self.raw.is_terminal.try_set(is_terminal);
        self.command(Command::UseAsTerminal(is_terminal));
    }
}

//! Input of a limited size, and output to a reader that may leave.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::Path;

use anyhow::{Context, Result};

/// Standard input for `None` or `-`. Reads one byte more than `max_len`, for the caller to refuse.
pub(crate) fn read_input(
    path: Option<&Path>,
    max_len: u64,
    check_len: impl Fn(u64) -> Result<()>,
) -> Result<Vec<u8>> {
    let mut input = Vec::new();
    let Some(path) = path.filter(|path| *path != Path::new("-")) else {
        if io::stdin().is_terminal() {
            eprintln!("Paste the text, then end it with Ctrl-D (Ctrl-Z on Windows).");
        }
        io::stdin()
            .take(max_len + 1)
            .read_to_end(&mut input)
            .context("cannot read standard input")?;
        return Ok(input);
    };
    let unreadable = || format!("cannot read {}", path.display());
    let file = File::open(path).with_context(unreadable)?;
    check_len(file.metadata().with_context(unreadable)?.len())?;
    file.take(max_len + 1).read_to_end(&mut input).with_context(unreadable)?;
    Ok(input)
}

pub(crate) fn unless_broken_pipe(printed: io::Result<()>) -> io::Result<()> {
    printed.or_else(
        |error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) },
    )
}

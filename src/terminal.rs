//! Standard output and error: colour, closed pipes and progress.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use annotate_snippets::renderer::{DEFAULT_ERROR_STYLE, DEFAULT_NOTE_STYLE, DEFAULT_WARNING_STYLE};
use clap::{ColorChoice, ValueEnum};

use crate::Error;
use crate::progress::Progress;
use crate::text::plain_lines;

pub fn set_color(flag: Option<ColorChoice>) {
    let from_cargo = || ColorChoice::from_str(&std::env::var("CARGO_TERM_COLOR").ok()?, true).ok();
    match flag.or_else(from_cargo).unwrap_or_default() {
        ColorChoice::Always => anstream::ColorChoice::Always.write_global(),
        ColorChoice::Never => anstream::ColorChoice::Never.write_global(),
        ColorChoice::Auto => {}
    }
}

pub fn uses_color() -> bool {
    anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never
}

/// Writes to standard output. A reader that has stopped reading is no error.
pub fn print(text: &str) -> Result<(), Error> {
    let mut output: Box<dyn Write> = if uses_color() { Box::new(anstream::stdout()) } else { Box::new(io::stdout()) };
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {error}").into())
        }
        _ => Ok(()),
    }
}

pub fn error(message: &str) {
    let (style, message) = (DEFAULT_ERROR_STYLE, plain_lines(message.trim_end()));
    tell(&format!("{style}error{style:#}: {message}\n"));
}

pub fn warning(message: &str) {
    let style = DEFAULT_WARNING_STYLE;
    tell(&format!("{style}warning{style:#}: {}\n", plain_lines(message)));
}

pub fn note(message: &str) {
    let style = DEFAULT_NOTE_STYLE;
    tell(&format!("{style}note{style:#}: {}\n", plain_lines(message)));
}

pub fn tell(text: &str) {
    // There is nowhere left to report that standard error is closed.
    let _ = anstream::stderr().write_all(text.as_bytes());
}

/// Does the work. Once that has taken a second, a terminal shows the activity, its stage and the time.
pub fn with_progress<T>(activity: &str, progress: &Progress, work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
        return work();
    }
    std::thread::scope(|scope| {
        let (_working, finished) = mpsc::channel::<()>();
        scope.spawn(move || {
            let (start, style) = (Instant::now(), DEFAULT_NOTE_STYLE);
            let mut width = 0;
            while finished.recv_timeout(Duration::from_secs(1)) == Err(RecvTimeoutError::Timeout) {
                let status = format!("{activity} ({} s) {:9}", start.elapsed().as_secs(), progress.stage());
                width = "    Checking ".len() + status.len();
                tell(&format!("\r{style}    Checking{style:#} {status}"));
            }
            if width > 0 {
                tell(&format!("\r{:width$}\r", ""));
            }
        });
        work()
    })
}

//! Messages, failures and the progress bar. They go to standard error, since standard output may carry sound.

use std::collections::HashSet;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::{Mutex, PoisonError};

use clap::error::ErrorKind;
use indicatif::{ProgressBar, ProgressFinish, ProgressState, ProgressStyle};

use super::signals;
use crate::files::FileError;
use crate::files::error::printable;

/// Why a run ended early, as one line and an exit code.
pub enum Failure {
    /// The command line is wrong whatever the files hold. The exit code is 2.
    Usage(String),
    /// A file cannot be read, used or written. The exit code is 1.
    File(String),
    /// The help or the version stands in for a run.
    Help(clap::Error),
}

impl Failure {
    /// `cause` follows the file's name.
    pub fn of_file(name: &Path, cause: impl Display) -> Self {
        Self::File(format!("{}: {cause}", name.display()))
    }

    pub fn into_cause(self) -> String {
        match self {
            Self::Usage(cause) | Self::File(cause) => cause,
            Self::Help(text) => text.to_string(),
        }
    }

    pub fn report(self) -> ExitCode {
        let (cause, code) = match self {
            Self::Usage(cause) => (cause, 2),
            Self::File(cause) => (cause, 1),
            Self::Help(text) => text.exit(),
        };
        say("error", &cause);
        ExitCode::from(code)
    }
}

impl From<FileError> for Failure {
    fn from(error: FileError) -> Self {
        Self::File(format!("{error:#}"))
    }
}

impl From<clap::Error> for Failure {
    fn from(error: clap::Error) -> Self {
        use ErrorKind::{DisplayHelp, DisplayHelpOnMissingArgumentOrSubcommand, DisplayVersion};
        if matches!(error.kind(), DisplayHelp | DisplayVersion | DisplayHelpOnMissingArgumentOrSubcommand) {
            return Self::Help(error);
        }
        // Of clap's paragraphs, the cause and any "did you mean" are kept.
        let text = error.to_string();
        let lines = text.trim_start_matches("error: ").lines().map(str::trim);
        let lines = lines.take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more information"));
        let lines: Vec<_> = lines.filter(|line| !line.is_empty() && !line.starts_with("tip: to pass")).collect();
        Self::Usage(format!("{} (see --help)", lines.join(" ").replace(" tip: ", "; ")))
    }
}

/// What there is to say of a run that has succeeded.
#[derive(Default)]
pub struct Report {
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Report {
    pub fn print(&self, is_quiet: bool) {
        self.notes.iter().filter(|_| !is_quiet).for_each(|note| say("note", note));
        self.warnings.iter().for_each(|warning| say("warning", warning));
    }
}

/// Writes one line, whatever a file's name or contents have put into `text`.
pub fn say(kind: &str, text: &str) {
    signals::wait_if_interrupted();
    // With nobody listening there is nobody to tell.
    writeln!(io::stderr(), "{kind}: {}", printable(text)).ok();
}

/// Writes a command's result to standard output.
pub fn print(text: &str) -> Result<(), Failure> {
    writeln!(io::stdout(), "{text}").map_err(|error| Failure::File(format!("standard output: {error}")))
}

/// A bar that counts frames and clears itself when dropped, if there is a terminal to draw on.
pub fn progress_bar(effect_name: &'static str, sample_rate_hz: u32, frames: Option<u64>) -> Option<ProgressBar> {
    io::stderr().is_terminal().then(|| {
        let (bar, template) = match frames {
            Some(frames) => (ProgressBar::new(frames), "{msg} {wide_bar} {percent:>3} %, {eta} left"),
            None => (ProgressBar::no_length(), "{msg} {spinner} {played}"),
        };
        let played = move |state: &ProgressState, text: &mut dyn std::fmt::Write| {
            let seconds = state.pos() / u64::from(sample_rate_hz);
            write!(text, "{}:{:02}", seconds / 60, seconds % 60).ok();
        };
        let style = ProgressStyle::with_template(template).expect("the template is valid").with_key("played", played);
        bar.with_style(style).with_message(effect_name).with_finish(ProgressFinish::AndClear)
    })
}

/// Prints for several threads, above a bar that counts files.
pub struct Printer {
    bar: ProgressBar,
    is_quiet: bool,
    /// A note about a head or a room comes with every file, and is printed once.
    printed_notes: Mutex<HashSet<String>>,
}

impl Printer {
    pub fn for_files(effect_name: &'static str, files: usize, is_quiet: bool) -> Self {
        let bar = if is_quiet { ProgressBar::hidden() } else { ProgressBar::new(files as u64) };
        let style =
            ProgressStyle::with_template("{msg} {wide_bar} {pos} of {len} files").expect("the template is valid");
        let bar = bar.with_style(style).with_message(effect_name).with_finish(ProgressFinish::AndClear);
        bar.tick();
        Self { bar, is_quiet, printed_notes: Mutex::default() }
    }

    /// Counts a file, and prints its report or its error.
    pub fn end_file(&self, outcome: Result<Report, Failure>) {
        let mut printed = self.printed_notes.lock().unwrap_or_else(PoisonError::into_inner);
        self.bar.suspend(|| match outcome {
            Ok(mut report) => {
                report.notes.retain(|note| printed.insert(note.clone()));
                report.print(self.is_quiet);
            }
            Err(failure) => say("error", &failure.into_cause()),
        });
        self.bar.inc(1);
    }
}

//! `amplio-render`: the plugins' own processing, on files.

mod analyse;
mod arguments;
mod batch;
mod console;
mod demo;
mod export;
mod ffmpeg;
mod input;
mod level;
mod output;
mod paths;
mod player;
mod render;
mod setting;
mod signals;
#[cfg(target_os = "linux")]
mod sink;
mod source;
mod speakers;
mod wiring;

use std::env;
use std::ffi::OsString;
use std::process::ExitCode;

use arguments::{Job, Paths};
use clap::{Arg, ArgMatches, Command, value_parser};
use clap_complete::Shell;
use console::Failure;
use render::{Item, Pace};
use wiring::Wired;

use crate::binaural::BinauralSettings;
use crate::close_mic::CloseMicSettings;
use crate::upmixer::UpmixerSettings;
use crate::widener::WidenerSettings;

const PROGRAM: &str = "amplio-render";
const COMPLETIONS: &str = "completions";
const SHELL: &str = "SHELL";

#[cfg(not(target_os = "linux"))]
mod sink {
    use super::{Arg, ArgMatches, Command, Failure};

    pub const NAME: &str = "sink";

    pub fn describe() -> Command {
        let flags = Arg::new("FLAGS").num_args(0..).allow_hyphen_values(true).hide(true);
        Command::new(NAME).about("Sets up an output for all system sound on Linux; here, see export").arg(flags)
    }

    pub fn run(_: &ArgMatches) -> Result<(), Failure> {
        let instead = "export writes responses for HeSuVi, Equalizer APO and CamillaDSP instead";
        Err(Failure::Usage(format!("sink needs PipeWire on Linux; {instead}")))
    }
}

/// One word that may follow the program's name.
struct Subcommand {
    name: &'static str,
    describe: fn() -> Command,
    run: fn(&ArgMatches) -> Result<(), Failure>,
}

const SUBCOMMANDS: &[Subcommand] = &[
    Subcommand::of_effect::<WidenerSettings>(),
    Subcommand::of_effect::<BinauralSettings>(),
    Subcommand::of_effect::<UpmixerSettings>(),
    Subcommand::of_effect::<CloseMicSettings>(),
    Subcommand { name: analyse::NAME, describe: analyse::describe, run: analyse::run },
    Subcommand { name: COMPLETIONS, describe: describe_completions, run: print_completions },
    Subcommand { name: demo::NAME, describe: demo::describe, run: demo::run },
    Subcommand { name: export::NAME, describe: export::describe, run: export::run },
    Subcommand { name: sink::NAME, describe: sink::describe, run: sink::run },
];

impl Subcommand {
    const fn of_effect<S: Wired>() -> Self {
        Self { name: S::COMMAND, describe: arguments::describe::<S>, run: run_effect::<S> }
    }
}

/// Carries out the process's command line.
pub fn main() -> ExitCode {
    signals::install();
    run(env::args_os().collect()).map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

/// Describing every parameter takes a while, so `word` leaves out the other subcommands if it is one.
fn describe(word: Option<&OsString>) -> Command {
    let typed = SUBCOMMANDS.iter().find(|one| word.is_some_and(|word| word == one.name));
    Command::new(PROGRAM)
        .version(env!("CARGO_PKG_VERSION"))
        .about("Runs Amplio's spatial audio effects on files")
        .override_usage(format!("{PROGRAM} <EFFECT> <IN> <OUT> [OPTIONS]\n       {PROGRAM} <COMMAND> [ARGUMENTS]"))
        .after_help(format!("`{PROGRAM} <EFFECT> --help` lists an effect's options."))
        .subcommands(typed.map_or(SUBCOMMANDS, std::slice::from_ref).iter().map(|one| (one.describe)()))
        .subcommand_required(true)
        .arg_required_else_help(true)
        .args_override_self(true)
        .max_term_width(120)
}

/// Carries out a command line, whose first word is the program.
fn run(words: Vec<OsString>) -> Result<(), Failure> {
    let matches = describe(words.get(1)).try_get_matches_from(words)?;
    let (name, flags) = matches.subcommand().expect("a subcommand is required");
    SUBCOMMANDS.iter().filter(|one| one.name == name).try_for_each(|one| (one.run)(flags))
}

fn run_effect<S: Wired>(matches: &ArgMatches) -> Result<(), Failure> {
    let (paths, job) = (Paths::from_matches(matches)?, Job::<S>::from_matches(matches)?);
    match paths {
        Paths::Many { inputs, folder, format, is_album } => batch::run(&job, &inputs, folder, format, is_album),
        Paths::One { input, output } => {
            let stems = if job.selection.joins_tracks { paths::entries(input).unwrap_or_default() } else { Vec::new() };
            let read_paths = job.setting.read_paths.iter().copied().chain(stems.iter().map(|stem| &**stem));
            paths::Inputs::new(read_paths.chain([input])).check_output(output)?;
            let item = Item { input: input.to_owned(), output: output.to_owned() };
            let mut report =
                render::file(&job, &item, Pace { threads: player::cores(), shows_progress: !job.is_quiet })?;
            report.warnings.splice(..0, job.setting.warnings());
            report.print(job.is_quiet);
            Ok(())
        }
    }
}

fn describe_completions() -> Command {
    let shell = Arg::new(SHELL).required(true).ignore_case(true).value_parser(value_parser!(Shell));
    Command::new(COMPLETIONS).about("Prints a script that completes this program's words in a shell").arg(shell)
}

fn print_completions(matches: &ArgMatches) -> Result<(), Failure> {
    let shell = *matches.get_one::<Shell>(SHELL).expect("the argument is required");
    // The generator panics if a write fails, which one to memory cannot.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut describe(None), PROGRAM, &mut script);
    console::print(String::from_utf8_lossy(&script).trim_end())
}

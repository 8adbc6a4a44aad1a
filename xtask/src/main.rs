//! The project's chores: `cargo xtask` lists them.

mod bundle;
mod compare;
mod dist;
mod figures;
mod generate;
mod hosts;
mod install;
mod macos;
mod notices;
mod project;
mod validate;

use std::env;
use std::process::ExitCode;

use anyhow::{Result, bail};

/// Runs in the project's root, and is given the words after the task's name.
type Run = fn(&[String]) -> Result<()>;

/// Each task's name, its arguments, what it does, and its code.
const TASKS: &[(&str, &str, &str, Run)] = &[
    ("bundle", "amplio [--release]", "Builds the plugins into target/bundled, and amplio-render", bundle::run),
    ("install", "", "Builds the plugins and puts them in your plugin folders", install::run),
    ("dist", "[--universal]", "Makes the archive for users in target/dist; universal is for macOS", dist::run),
    ("compare", "[--debug]", "Races Amplio against ffmpeg and the other peers that are installed", compare::run),
    ("figures", "FOLDER", "Measures the effects' sound on FOLDER/songs and FOLDER/talkers", figures::run),
    ("validate", "[--fuzz] [NAME]...", "Runs clap-validator, validator and pluginval, where on PATH", validate::run),
    ("hosts", "[TRIAL]...", "Runs the trials ardour, qtractor, pedalboard, pipewire, window and hour", hosts::run),
    ("parameters", "", "Writes docs/parameters.md from the tables of parameters", generate::parameters),
    ("plots", "", "Measures the effects and draws the manual's plots in docs/images", generate::plots),
    ("head", "[FILE.sofa]", "Writes assets/kemar.head from the MIT KEMAR measurements", generate::head),
];

fn main() -> ExitCode {
    match run(&env::args().skip(1).collect::<Vec<_>>()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(words: &[String]) -> Result<()> {
    let name = words.first().map_or("help", String::as_str);
    if matches!(name, "help" | "-h" | "--help") {
        println!("{}", usage());
        return Ok(());
    }
    let Some((.., task)) = TASKS.iter().find(|task| task.0 == name) else {
        bail!("there is no task {name:?}\n\n{}", usage());
    };
    env::set_current_dir(project::root())?;
    task(&words[1..])
}

fn usage() -> String {
    let lines =
        TASKS.iter().map(|(name, arguments, help, _)| format!("\n  {:<29}{help}", format!("{name} {arguments}")));
    format!("Usage: cargo xtask <task>\n{}", lines.collect::<String>())
}

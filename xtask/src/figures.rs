//! The manual's sound figures. An example measures them, so that xtask need not build the crate.

use std::process::Command;

use anyhow::{Result, bail};

use crate::project;

/// It takes the build that the tests use, which is optimised and sounds like a release.
pub fn run(words: &[String]) -> Result<()> {
    let [folder] = words else { bail!("figures takes one folder, which holds the folders songs and talkers") };
    // `cargo run` takes no --workspace, and without it the dependencies get other features and are built again.
    project::run(project::cargo().args(["build", "--workspace", "--example", "figures"]))?;
    project::run(Command::new(project::target_folder()?.join("debug/examples/figures")).arg(folder))
}

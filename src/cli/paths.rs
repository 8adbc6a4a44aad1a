//! IN and OUT: files, or `-` for standard input and output.

use std::cmp::Ordering;
use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, IsTerminal};

#[cfg(unix)]
use std::os::fd::AsFd as Stream;
#[cfg(windows)]
use std::os::windows::io::AsHandle as Stream;
use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction};

use super::{Failure, signals};
use crate::files::audio::{AudioWriter, OutputFormat, UnfinishedFile};

pub const OVERWRITE: &str = "overwrite";
const STREAM: &str = "-";

/// Where an output goes.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub path: &'a Path,
    /// Whether a file that is already there may be replaced.
    pub overwrites: bool,
}

impl Target<'_> {
    pub fn overwrite_flag() -> Arg {
        Arg::new(OVERWRITE).long(OVERWRITE).action(ArgAction::SetTrue).help("Replaces files that already exist")
    }

    /// Refuses a file that exists, before any work is spent on it. Its final rename checks again.
    pub fn check(self) -> Result<(), Failure> {
        if !self.overwrites && !is_pipe(self.path) && !self.path.is_dir() && self.path.symlink_metadata().is_ok() {
            return Err(Failure::of_file(self.path, "already exists; --overwrite replaces it"));
        }
        Ok(())
    }

    pub fn start_file(self) -> Result<UnfinishedFile, Failure> {
        self.check()?;
        Ok(signals::start_file(self.path, self.overwrites)?)
    }

    /// Starts a file, or WAV in a pipe or a device.
    pub fn start(self, format: &OutputFormat) -> Result<AudioWriter, Failure> {
        if !is_pipe(self.path) {
            return Ok(AudioWriter::to(self.start_file()?, format)?);
        }
        let name = output_name(self.path);
        let open = || File::options().write(true).open(self.path).map_err(|error| Failure::of_file(name, error));
        let pipe = if is_standard_output(self.path) { as_file(io::stdout(), name) } else { open() }?;
        Ok(AudioWriter::streaming(pipe, name, format))
    }
}

/// The files that a run reads, which no output may replace.
pub struct Inputs(HashSet<PathBuf>);

impl Inputs {
    pub fn new<'a>(paths: impl IntoIterator<Item = &'a Path>) -> Self {
        Self(paths.into_iter().filter_map(real).collect())
    }

    pub fn check_output(&self, output: &Path) -> Result<(), Failure> {
        if real(output).is_some_and(|output| self.0.contains(&output)) {
            return Err(Failure::Usage(format!(
                "{}: is also an input; give the output another name",
                output.display()
            )));
        }
        Ok(())
    }
}

/// The one name of a file or a folder that exists.
pub fn real(path: &Path) -> Option<PathBuf> {
    fs::canonicalize(path).ok().filter(|_| !is_pipe(path))
}

/// What messages call the input.
pub fn input_name(path: &Path) -> &Path {
    if is_stream(path) { Path::new("standard input") } else { path }
}

/// What messages call the output.
pub fn output_name(path: &Path) -> &Path {
    if is_stream(path) { Path::new("standard output") } else { path }
}

/// Whether it is a standard stream, a named pipe or a device, which is read or written only once.
pub fn is_pipe(path: &Path) -> bool {
    is_standard_output(path) || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

pub fn is_stream(path: &Path) -> bool {
    path.as_os_str() == STREAM
}

/// Under either name it may lead to a file that the shell has just made, which is nobody's to protect.
fn is_standard_output(path: &Path) -> bool {
    is_stream(path) || path.as_os_str() == "/dev/stdout"
}

pub fn standard_input() -> Result<File, Failure> {
    as_file(io::stdin(), input_name(Path::new(STREAM)))
}

/// The stream without the standard library's locks and line buffering.
fn as_file(stream: impl Stream + IsTerminal, name: &Path) -> Result<File, Failure> {
    if stream.is_terminal() {
        return Err(Failure::Usage(format!("{} is a terminal; name a file or use a pipe", name.display())));
    }
    #[cfg(unix)]
    let owned = stream.as_fd().try_clone_to_owned();
    #[cfg(windows)]
    let owned = stream.as_handle().try_clone_to_owned();
    owned.map(File::from).map_err(|error| Failure::of_file(name, error))
}

pub fn make_folder(folder: &Path) -> Result<(), Failure> {
    fs::create_dir_all(folder).map_err(|error| Failure::of_file(folder, format!("the folder cannot be made: {error}")))
}

/// What lies directly in `folder` and is not hidden, by name, with numbers as numbers.
pub fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut entries = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    entries.retain(|path| path.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b".")));
    entries.sort_by(|one, other| by_name(one, other));
    Ok(entries)
}

/// Puts "2" before "10", and "take" before "take 2".
pub fn by_name(one: &Path, other: &Path) -> Ordering {
    natord::compare_ignore_case(&without_padding(one), &without_padding(other)).then(one.cmp(other))
}

/// A file's stem without the zeros in front of its numbers, which `natord` would read as fractions.
fn without_padding(path: &Path) -> String {
    let mut text = String::new();
    for next in path.file_stem().unwrap_or_default().to_string_lossy().chars() {
        let is_padding = text.strip_suffix('0').is_some_and(|before| !before.ends_with(|c: char| c.is_ascii_digit()));
        if is_padding && next.is_ascii_digit() {
            text.pop();
        }
        text.push(next);
    }
    text
}

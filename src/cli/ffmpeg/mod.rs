//! ffmpeg, for the formats that the library does not read or write. Only this program starts it, never a plugin.
//!
//! This file starts it so that a file's name is only ever a file's name, and learns how it fared.

mod decode;
mod encode;
mod formats;
mod patch;
mod probe;

use std::ffi::OsString;
use std::fmt;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek};

#[cfg(unix)]
use std::os::fd::OwnedFd as Pipe;
#[cfg(windows)]
use std::os::windows::io::OwnedHandle as Pipe;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use crate::cli::signals;

pub use decode::Decoder;
pub use encode::Encoder;
pub use formats::Format;
pub use probe::{Film, Kind, Probe, Stream};

/// The containers that may be opened. Playlists, scripts and picture sequences, which name other files, are not here.
const CONTAINERS: &str = "aac,ac3,aiff,amr,amrnb,amrwb,ape,asf,au,avi,caf,dsf,dts,dtshd,dv,eac3,flac,flv,iff,ircam,loas,\
    matroska,mlp,mov,mp3,mpc,mpc8,mpeg,mpegts,mxf,nistsphere,nut,ogg,oma,rm,shn,sox,spdif,tak,truehd,tta,voc,w64,wav,wtv,wv,xwma";
/// Enough for the header of a file with thousands of chapters.
const MOST_LOG_BYTES: u64 = 1 << 22;
const POLL: Duration = Duration::from_millis(2);

/// Why ffmpeg did not do its job. It reads as the end of a sentence about a file.
pub enum Trouble {
    NotInstalled,
    Failed(String),
}

impl fmt::Display for Trouble {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotInstalled => formatter.write_str("install ffmpeg and put it on PATH"),
            Self::Failed(cause) => write!(formatter, "ffmpeg failed: {cause}"),
        }
    }
}

impl From<io::Error> for Trouble {
    fn from(error: io::Error) -> Self {
        Self::Failed(error.to_string())
    }
}

/// A command line for ffmpeg. No shell sees it.
struct Arguments(Command);

impl Arguments {
    fn new() -> Self {
        let mut command = Command::new("ffmpeg");
        command.env("AV_LOG_FORCE_NOCOLOR", "1").stdin(Stdio::null()).stdout(Stdio::null());
        Self(command).with("-nostdin -hide_banner -nostats -y -loglevel level+error")
    }

    /// Adds options of the program's own, which spaces divide.
    fn with(mut self, options: &str) -> Self {
        self.0.args(options.split_whitespace());
        self
    }

    /// Adds an option with a value that may be any text.
    fn with_text(mut self, option: &str, value: &str) -> Self {
        self.0.args([option, value]);
        self
    }

    /// MPEG and AVI leave out time stamps that other containers need, so ffmpeg is told to work them out.
    fn input(self, path: &Path) -> io::Result<Self> {
        let arguments = self.with("-protocol_whitelist file -format_whitelist").with(CONTAINERS);
        arguments.with("-fflags +genpts -guess_layout_max 0 -i").file(path)
    }

    /// With its protocol stated, nothing in the name can pass for an option or for another protocol.
    fn file(mut self, path: &Path) -> io::Result<Self> {
        let mut name = OsString::from("file:");
        name.push(std::path::absolute(path)?);
        self.0.arg(name);
        Ok(self)
    }

    fn reading(mut self, pipe: impl Into<Stdio>) -> Self {
        self.0.stdin(pipe);
        self
    }

    fn writing(mut self, pipe: impl Into<Stdio>) -> Self {
        self.0.stdout(pipe);
        self
    }

    /// Runs ffmpeg, and gives what it writes to its pipe.
    fn run(self) -> Result<(Vec<u8>, Log), Trouble> {
        let ((mut process, mut pipe), mut bytes) = (self.start_reading()?, Vec::new());
        pipe.read_to_end(&mut bytes)?;
        Ok((bytes, process.wait()?))
    }

    /// Starts ffmpeg, and gives the pipe that it writes to.
    fn start_reading(self) -> Result<(Process, File), Trouble> {
        let (reader, writer) = io::pipe()?;
        Ok((self.writing(writer).start()?, Pipe::from(reader).into()))
    }

    /// Starts ffmpeg, and gives the pipe that it reads.
    fn start_writing(self) -> Result<(Process, File), Trouble> {
        let (reader, writer) = io::pipe()?;
        Ok((self.reading(reader).start()?, Pipe::from(writer).into()))
    }

    fn start(mut self) -> Result<Process, Trouble> {
        let log = tempfile::tempfile()?;
        let started = signals::spawn(self.0.stderr(log.try_clone()?));
        let child = started
            .map_err(|error| if error.kind() == ErrorKind::NotFound { Trouble::NotInstalled } else { error.into() })?;
        Ok(Process { child, log })
    }
}

/// A running ffmpeg. Dropping it ends it.
struct Process {
    child: Arc<Mutex<Child>>,
    log: File,
}

/// The start of what ffmpeg has printed.
struct Log(String);

impl Process {
    fn wait(&mut self) -> Result<Log, Trouble> {
        // An interruption needs the child too, so it is not held while waiting.
        let has_ended = || self.child.lock().unwrap_or_else(PoisonError::into_inner).try_wait();
        let status = loop {
            match has_ended()? {
                Some(status) => break status,
                None => std::thread::sleep(POLL),
            }
        };
        let mut bytes = Vec::new();
        self.log.rewind()?;
        (&self.log).take(MOST_LOG_BYTES).read_to_end(&mut bytes)?;
        let log = Log(String::from_utf8_lossy(&bytes).into_owned());
        if status.success() { Ok(log) } else { Err(Trouble::Failed(log.first_error().unwrap_or(status.to_string()))) }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        signals::end(&self.child);
    }
}

impl Log {
    fn first_error(&self) -> Option<String> {
        let mut lines = self.0.lines().filter(|line| !line.contains("[info] "));
        let error = lines.find_map(|line| line.split_once("[error] ").or(line.split_once("[fatal] ")))?.1;
        // The message that this goes into names the file already.
        let cause = if error.starts_with("file:") { error.rsplit(": ").next()? } else { error };
        Some(cause.trim().to_owned())
    }
}

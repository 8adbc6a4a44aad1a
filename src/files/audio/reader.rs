//! One reader for every kind of audio file, told apart by content.

use std::fs::File;
use std::path::{Path, PathBuf};

use super::bytes::Bytes;
use super::chunks::{Chunks, Dialect};
use super::compressed::Compressed;
use super::pcm::Pcm;
use super::signature::{Container, identify};
use super::{AudioInfo, BitDepth, Metadata, headers, interleave};
use crate::files::error::{Fault, FileError, contained};

/// Reads a file or a pipe from start to end: WAV, RF64, BW64, Wave64, AIFF, CAF, FLAC, MP3, Ogg Vorbis, and AAC or ALAC
/// in MP4, QuickTime or ADTS. It never starts another program.
pub struct AudioReader {
    path: PathBuf,
    stream: Stream,
    metadata: Metadata,
    /// Interleaved frames, of which the first `used_samples` have been passed on.
    samples: Vec<f32>,
    used_samples: usize,
}

enum Stream {
    Pcm(Box<Pcm>),
    Compressed(Box<Compressed>),
}

impl AudioReader {
    /// Reads the header.
    pub fn open(path: &Path) -> Result<Self, FileError> {
        Self::from_file(File::open(path).map_err(|error| Fault::from(error).in_file(path))?, path)
    }

    /// Reads the header of an open file or pipe, which errors call `path`.
    pub fn from_file(file: File, path: &Path) -> Result<Self, FileError> {
        let mut metadata = Metadata::default();
        let stream = Stream::open(file, &mut metadata).map_err(|fault| fault.in_file(path))?;
        Ok(Self { path: path.to_owned(), stream, metadata, samples: Vec::new(), used_samples: 0 })
    }

    /// What the file holds.
    pub fn info(&self) -> AudioInfo {
        self.stream.progress().info
    }

    /// The least depth that holds its samples, unless its codec is lossy.
    pub fn depth(&self) -> Option<BitDepth> {
        self.stream.progress().depth
    }

    /// Whether its samples take decoding.
    pub fn is_compressed(&self) -> bool {
        matches!(self.stream, Stream::Compressed(_))
    }

    /// Whether it holds more than is read here: a picture, other sound, subtitles, or QuickTime's tags.
    pub fn has_unread_parts(&self) -> bool {
        matches!(&self.stream, Stream::Compressed(reader) if reader.has_unread_parts)
    }

    /// Its tags and the like. A pipe gives only those that come before the sound.
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// The slight damage that has been played over so far, such as a wrong size or a few missing frames.
    pub fn warnings(&self) -> Vec<FileError> {
        self.stream.progress().warnings.iter().map(|fault| self.error(fault.clone())).collect()
    }

    /// Fills `channels` and says with how many frames. Fewer than they hold means that the file has ended.
    ///
    /// # Errors
    /// If the file is damaged, or lacks more than a little of its end.
    ///
    /// # Panics
    /// If `channels` are not as many as the file's, all equally long.
    pub fn read(&mut self, channels: &mut [&mut [f32]]) -> Result<usize, FileError> {
        self.read_at_least(channels, usize::MAX)
    }

    /// As [`AudioReader::read`], but gives what has arrived in a pipe without waiting for more. The end gives 0.
    pub fn read_available(&mut self, channels: &mut [&mut [f32]]) -> Result<usize, FileError> {
        self.read_at_least(channels, 1)
    }

    fn read_at_least(&mut self, channels: &mut [&mut [f32]], least_frames: usize) -> Result<usize, FileError> {
        assert_eq!(channels.len(), self.info().channels, "the channels must be those of the file");
        let (mut filled, wanted) = (0, channels[0].len());
        while filled < wanted.min(least_frames) {
            if self.used_samples == self.samples.len() {
                self.refill()?;
            }
            let frames = (wanted - filled).min((self.samples.len() - self.used_samples) / channels.len());
            if frames == 0 {
                break;
            }
            let samples = &self.samples[self.used_samples..][..frames * channels.len()];
            interleave::split(samples, channels, filled..filled + frames);
            self.used_samples += samples.len();
            filled += frames;
        }
        Ok(filled)
    }

    fn refill(&mut self) -> Result<(), FileError> {
        self.used_samples = 0;
        match &mut self.stream {
            Stream::Pcm(reader) => reader.refill(&mut self.samples),
            Stream::Compressed(reader) => contained(|| reader.refill(&mut self.samples)),
        }
        .map_err(|fault| self.error(fault))
    }

    pub(in crate::files) fn error(&self, fault: Fault) -> FileError {
        fault.in_file(&self.path)
    }
}

impl Stream {
    fn open(file: File, metadata: &mut Metadata) -> Result<Self, Fault> {
        let mut input = Bytes::new(file)?;
        let pcm = match identify(&mut input, metadata)? {
            Container::Wav(endian) => headers::open_wav(Chunks::new(input, Dialect::Riff(endian))?, metadata),
            Container::Wave64 => headers::open_wav(Chunks::new(input, Dialect::Wave64)?, metadata),
            Container::Aiff { is_aiff_c } => {
                headers::open_aiff(Chunks::new(input, Dialect::AIFF)?, is_aiff_c, metadata)
            }
            Container::Caf => headers::open_caf(Chunks::new(input, Dialect::Caf)?, metadata),
            Container::Packets(kind) => {
                return contained(|| Compressed::open(input, kind, metadata))
                    .map(|reader| Self::Compressed(reader.into()));
            }
        };
        pcm.map(|reader| Self::Pcm(reader.into()))
    }

    fn progress(&self) -> &Progress {
        match self {
            Self::Pcm(reader) => &reader.progress,
            Self::Compressed(reader) => &reader.progress,
        }
    }
}

/// A file still plays if it lacks no more than this share of its stated length,
const SLIGHT_SHARE: f64 = 0.02;
/// or less than this much, as long as that is no more than `LARGE_SHARE` of it.
const SLIGHT_S: f64 = 0.1;
const LARGE_SHARE: f64 = 0.25;

/// How far a file has been read, and whether what it lacks is a blemish or a loss.
pub(super) struct Progress {
    pub info: AudioInfo,
    depth: Option<BitDepth>,
    pub frames_read: u64,
    /// What is wrong with the file, but does not keep it from playing.
    pub warnings: Vec<Fault>,
}

impl Progress {
    pub fn new(info: AudioInfo, depth: Option<BitDepth>) -> Self {
        Self { info, depth, frames_read: 0, warnings: Vec::new() }
    }

    pub fn frames_left(&self) -> u64 {
        self.info.frames.map_or(u64::MAX, |frames| frames.saturating_sub(self.frames_read))
    }

    pub fn seconds(&self, frames: u64) -> f64 {
        frames as f64 / f64::from(self.info.sample_rate_hz)
    }

    pub fn warn(&mut self, cause: impl ToString) {
        self.warnings.push(Fault::new(cause));
    }

    pub fn warn_of_cut_frame(&mut self) {
        self.warn("ends in the middle of a frame; all that comes before is played");
    }

    /// Ends a file before its sound does: with a warning if it is known to lack little, and else with an error.
    pub fn end_early(&mut self) -> Result<(), Fault> {
        let read_s = self.seconds(self.frames_read);
        let Some(stated) = self.info.frames else {
            return Err(Fault::new(format!("is truncated: it ends after {read_s:.3} s")));
        };
        let lost = self.frames_left();
        let share = lost as f64 / stated.max(1) as f64;
        if share > SLIGHT_SHARE && (self.seconds(lost) >= SLIGHT_S || share > LARGE_SHARE) {
            return Err(Fault::new(format!(
                "is truncated: it ends after {read_s:.3} s of {:.3} s",
                self.seconds(stated)
            )));
        }
        if lost > 0 {
            self.warn(format!(
                "lacks the last {lost} of its {stated} frames ({:.3} s); the rest is played",
                self.seconds(lost)
            ));
        }
        self.info.frames = Some(self.frames_read);
        Ok(())
    }

    pub fn damaged(&self) -> Fault {
        Fault::new(format!("is damaged at {:.3} s", self.seconds(self.frames_read)))
    }
}

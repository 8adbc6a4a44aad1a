//! One gain for a whole programme, known only once all of it has been rendered and measured (ITU-R BS.1770).

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use ebur128::{Channel, EbuR128, Mode};

use super::{Failure, paths};
use crate::dsp::MAX_BLOCK_FRAMES;
use crate::dsp::channels::Channels;
use crate::dsp::kernels::peak;
use crate::dsp::limiter::{Ballistics, Limiter, Limits};
use crate::dsp::speakers::{ChannelMap, Loudspeaker, channel_weight};
use crate::dsp::true_peak::{LAG_FRAMES, TruePeak};
use crate::dsp::units::gain_to_db;
use crate::files::audio::interleave;

/// The true peak of an output that is lowered because it would clip. It leaves room for the dither.
const UNCLIPPED_PEAK_DB: f64 = -0.1;
/// The meter's crate has a limit of its own, above those of the files.
const VALID: &str = "the rate, the channels and the mode are valid";
const CHUNK_FRAMES: usize = 8192;

/// `--loudness`, `--peak` and `--ceiling`.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Level {
    pub loudness_lufs: Option<f64>,
    /// With a loudness it is only a ceiling.
    pub peak_db: Option<f64>,
    pub ceiling_db: Option<f64>,
}

/// What a programme measures. Silence has none of it, and sound that is shorter than 0.4 s has no loudness.
#[derive(Clone, Copy)]
pub struct Reading {
    pub loudness_lufs: Option<f64>,
    pub true_peak_db: Option<f64>,
    pub sample_peak_db: Option<f64>,
}

/// A programme's gain, and what has decided it.
pub struct Gain {
    pub db: f64,
    /// The true peak of a lossy file at this gain, which is not that of the samples that went into it.
    decoded_peak_db: Option<f64>,
    level: Level,
    reading: Reading,
    is_against_clipping: bool,
}

impl Level {
    /// The true peak that the output may not pass.
    pub fn limit_db(self) -> Option<f64> {
        [self.peak_db, self.ceiling_db].into_iter().flatten().reduce(f64::min)
    }

    /// How far a lossy file that decodes to `reading` is over the limit. Without one, it only must not clip.
    pub fn excess_db(self, reading: Reading) -> Option<f64> {
        let would_clip = reading.sample_peak_db? > 0.0;
        Some(reading.true_peak_db? - self.limit_db().or(would_clip.then_some(UNCLIPPED_PEAK_DB))?)
    }

    fn sets_gain(self) -> bool {
        self.loudness_lufs.is_some() || self.peak_db.is_some()
    }

    /// The gain for a programme, which keeps every sample within full scale if its output `can_clip`.
    pub fn gain(self, reading: Reading, can_clip: bool) -> Gain {
        let mut gain = Gain { db: 0.0, decoded_peak_db: None, level: self, reading, is_against_clipping: false };
        let Some((true_peak_db, sample_peak_db)) = reading.true_peak_db.zip(reading.sample_peak_db) else {
            return gain;
        };
        let wanted_db = match (self.loudness_lufs, self.peak_db) {
            (Some(wanted_lufs), _) => reading.loudness_lufs.map_or(0.0, |lufs| wanted_lufs - lufs),
            (None, Some(peak_db)) => peak_db - true_peak_db,
            (None, None) => 0.0,
        };
        gain.db = self.limit_db().map_or(wanted_db, |limit_db| wanted_db.min(limit_db - true_peak_db));
        if can_clip && sample_peak_db + gain.db > 0.0 {
            (gain.db, gain.is_against_clipping) = (UNCLIPPED_PEAK_DB - true_peak_db, true);
        }
        gain
    }
}

impl Gain {
    /// Takes the gain at which the lossy files are written, and their true peak once decoded.
    pub fn settle(&mut self, db: f64, decoded_peak_db: Option<f64>) {
        self.is_against_clipping |= db < self.db && self.level.limit_db().is_none();
        (self.db, self.decoded_peak_db) = (db, decoded_peak_db);
    }

    /// A sentence on what the gain gives, unless nobody has asked for it and it changes nothing.
    pub fn note(&self) -> Option<String> {
        let peak_db = self.reading.true_peak_db.filter(|_| self.db != 0.0 || self.level.sets_gain())? + self.db;
        let loudness = self.reading.loudness_lufs.map(|lufs| format!("{:.1} LUFS and ", lufs + self.db));
        Some(format!(
            "{}a gain of {:+.1} dB gives {}{:.1} dBTP{}.",
            if self.is_against_clipping { "is lowered, as it would clip: " } else { "" },
            self.db,
            loudness.unwrap_or_default(),
            self.decoded_peak_db.unwrap_or(peak_db),
            if self.decoded_peak_db.is_some() { " as decoded" } else { "" }
        ))
    }

    /// A sentence on what the gain does not give.
    pub fn warning(&self) -> Option<String> {
        if self.reading.true_peak_db.is_none() {
            return self.level.sets_gain().then(|| "is silent, so its level cannot be set".to_owned());
        }
        let wanted_lufs = self.level.loudness_lufs?;
        let Some(lufs) = self.reading.loudness_lufs else {
            return Some("is too short or too quiet to have a loudness, so --loudness is not applied".to_owned());
        };
        let cause = match self.level.limit_db() {
            None => "full scale",
            limit_db if limit_db == self.level.peak_db => "--peak",
            _ => "--ceiling",
        };
        let lack_lu = wanted_lufs - lufs - self.db;
        (lack_lu > 0.05).then(|| format!("{cause} keeps it {lack_lu:.1} LU under --loudness"))
    }
}

/// Peaks, and loudness with the `ebur128` crate.
pub struct Meter {
    loudness: Option<EbuR128>,
    oversampler: TruePeak,
    true_peak: f32,
    sample_peak: f32,
}

impl Meter {
    pub fn of_peaks(channels: usize) -> Self {
        Self { loudness: None, oversampler: TruePeak::new(channels), true_peak: 0.0, sample_peak: 0.0 }
    }

    /// Reads a true peak under full scale as 0 dBTP, which spares it most of its work.
    pub fn of_overs(channels: usize) -> Self {
        Self { true_peak: 1.0, ..Self::of_peaks(channels) }
    }

    /// Measures the integrated loudness, and whatever else `mode` names.
    pub fn of_speakers(sample_rate_hz: u32, map: &ChannelMap, mode: Mode) -> Self {
        // The crate takes each of the three weights by the name of a speaker that has it.
        let weight = |&speaker: &Loudspeaker| match channel_weight(map.layout(), speaker) {
            0.0 => Channel::Unused,
            1.0 => Channel::Center,
            _ => Channel::LeftSurround,
        };
        Self::new(sample_rate_hz, &map.speakers().iter().map(weight).collect::<Vec<_>>(), mode)
    }

    /// For channels that are no speakers, of which the first `counted` make up the loudness.
    pub fn of_channels(sample_rate_hz: u32, channels: usize, counted: usize) -> Self {
        let weight = |channel| if channel < counted { Channel::Center } else { Channel::Unused };
        Self::new(sample_rate_hz, &(0..channels).map(weight).collect::<Vec<_>>(), Mode::LRA)
    }

    fn new(sample_rate_hz: u32, weights: &[Channel], mode: Mode) -> Self {
        let mut meter = EbuR128::new(weights.len() as u32, sample_rate_hz, Mode::I | mode).expect(VALID);
        meter.set_channel_map(weights).expect(VALID);
        Self { loudness: Some(meter), ..Self::of_peaks(weights.len()) }
    }

    pub fn add(&mut self, channels: &[impl AsRef<[f32]>]) {
        let frames = channels[0].as_ref().len();
        if let Some(meter) = self.loudness.as_mut().filter(|_| frames > 0) {
            meter.add_frames_planar_f32(&Vec::from_iter(channels.iter().map(AsRef::as_ref))).expect(VALID);
        }
        let highest = channels.iter().map(|channel| peak(channel.as_ref())).fold(0.0, f32::max);
        self.sample_peak = self.sample_peak.max(highest);
        // Sound under half of the peak so far sets no new one. Only its edges count, as the neighbours of other sound.
        let edge = if highest < 0.5 * self.true_peak { (2 * LAG_FRAMES).min(frames) } else { frames };
        for span in [0..edge, edge.max(frames - edge)..frames] {
            self.true_peak = self.oversampler.highest(channels, span, self.true_peak);
        }
    }

    pub fn range_lu(&self) -> Option<f64> {
        self.reading().loudness_lufs.and(self.loudness.as_ref()?.loudness_range().ok())
    }

    pub fn reading(&self) -> Reading {
        Self::joint_reading(std::slice::from_ref(self))
    }

    /// What the sounds of `meters` measure one after the other.
    pub fn joint_reading(meters: &[Self]) -> Reading {
        let highest_db = |of: fn(&Self) -> f32| {
            let highest = meters.iter().map(of).fold(0.0, f32::max);
            (highest > 0.0).then(|| f64::from(gain_to_db(highest)))
        };
        let loudness = EbuR128::loudness_global_multiple(meters.iter().filter_map(|meter| meter.loudness.as_ref()));
        Reading {
            loudness_lufs: loudness.ok().filter(|lufs| lufs.is_finite()),
            true_peak_db: highest_db(|meter| meter.true_peak.max(meter.sample_peak)),
            sample_peak_db: highest_db(|meter| meter.sample_peak),
        }
    }
}

/// A temporary file in which rendered sound waits for its gain, as interleaved floats.
pub struct Spool {
    file: Mutex<File>,
    /// What messages call it.
    name: PathBuf,
}

/// A stretch of a [`Spool`] with one number of channels.
#[derive(Clone, Copy)]
pub struct Reel {
    start_bytes: u64,
    channels: usize,
}

impl Spool {
    /// Lies beside `output` if it can, as the system's temporary folder may be in memory.
    pub fn beside(output: &Path) -> Result<Self, Failure> {
        let name = paths::output_name(output);
        let folder = std::path::absolute(output).ok().filter(|_| !paths::is_pipe(output));
        let file = folder.as_deref().and_then(Path::parent).map_or_else(tempfile::tempfile, tempfile::tempfile_in);
        Ok(Self { file: Mutex::new(file.map_err(|error| no_room(name, &error))?), name: name.to_owned() })
    }

    /// The reel that the next sound to be appended begins.
    pub fn next_reel(&self, channels: usize) -> Result<Reel, Failure> {
        Ok(Reel { start_bytes: self.with_file(|file| file.seek(SeekFrom::End(0)))?, channels })
    }

    pub fn append(&self, channels: &[&mut [f32]]) -> Result<(), Failure> {
        let (frames, mut samples) = (channels[0].len(), vec![0.0; channels.len() * channels[0].len()]);
        interleave::join(&Vec::from_iter(channels.iter().map(|channel| &**channel)), 0..frames, &mut samples);
        self.with_file(|file| file.write_all(bytemuck::cast_slice(&samples)))
    }

    /// Passes `frames` of `reel` to `write`, times `gain`.
    pub fn replay(
        &self,
        reel: Reel,
        frames: Range<u64>,
        gain: f32,
        mut write: impl FnMut(&[&mut [f32]]) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let (mut samples, mut channels) = (Vec::new(), vec![vec![0.0; CHUNK_FRAMES]; reel.channels]);
        for start in frames.clone().step_by(CHUNK_FRAMES) {
            let count = (frames.end - start).min(CHUNK_FRAMES as u64) as usize;
            samples.resize(count * reel.channels, 0.0f32);
            self.with_file(|file| {
                file.seek(SeekFrom::Start(reel.start_bytes + start * (reel.channels * size_of::<f32>()) as u64))?;
                file.read_exact(bytemuck::cast_slice_mut(&mut samples))
            })?;
            samples.iter_mut().for_each(|sample| *sample *= gain);
            let mut channels = Channels::part_of(&mut channels, 0..count);
            interleave::split(&samples, &mut channels, 0..count);
            write(&channels)?;
        }
        Ok(())
    }

    fn with_file<T>(&self, work: impl FnOnce(&mut File) -> io::Result<T>) -> Result<T, Failure> {
        work(&mut self.file.lock().unwrap_or_else(PoisonError::into_inner)).map_err(|error| no_room(&self.name, &error))
    }
}

fn no_room(name: &Path, error: &io::Error) -> Failure {
    Failure::of_file(name, format!("has no room for a temporary file: {error}"))
}

/// Keeps the peaks in a pipe under full scale, since one gain cannot be known there.
pub struct PipeLimiter {
    limiter: Limiter,
    /// What is left of the look-ahead, which is cut so that the output lines up with the input.
    early_frames: usize,
    deepest_reduction: f32,
}

impl PipeLimiter {
    /// How many frames it holds back, until as many of silence follow the end.
    pub const LOOK_AHEAD_FRAMES: usize = 64;

    pub fn new(channels: usize, sample_rate_hz: u32) -> Self {
        let limiter = Limiter::new(channels, Self::LOOK_AHEAD_FRAMES, Ballistics::BROADBAND, sample_rate_hz as f32);
        Self { limiter, early_frames: Self::LOOK_AHEAD_FRAMES, deepest_reduction: 0.0 }
    }

    /// Limits `channels` in place, and gives the part of them that is output.
    pub fn process<'a>(&mut self, channels: &'a mut [&mut [f32]]) -> Channels<'a> {
        let (frames, ceilings) = (channels[0].len(), [self.limiter.margin(); MAX_BLOCK_FRAMES]);
        for start in (0..frames).step_by(MAX_BLOCK_FRAMES) {
            let count = MAX_BLOCK_FRAMES.min(frames - start);
            let limits = Limits {
                ceilings: &ceilings[..count],
                reference: &[],
                fallback_gains: &[0.0; MAX_BLOCK_FRAMES][..count],
            };
            let reductions = self.limiter.process(&mut Channels::part_of(channels, start..start + count), &limits);
            self.deepest_reduction = self.deepest_reduction.max(peak(reductions));
        }
        let start = self.early_frames.min(frames);
        self.early_frames -= start;
        Channels::part_of(channels, start..frames)
    }

    /// A sentence on what it has done, if anything.
    pub fn note(&self) -> Option<String> {
        let depth_db = -gain_to_db(1.0 - self.deepest_reduction);
        (depth_db >= 0.05).then(|| format!("its peaks are limited by up to {depth_db:.1} dB, as integers would clip."))
    }
}

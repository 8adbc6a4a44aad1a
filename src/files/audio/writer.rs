//! Writing WAV, AIFF, CAF and FLAC: the format of an output, and its samples as bytes.

use std::fs::File;
use std::ops::Range;
use std::path::Path;

use super::destination::{Destination, PIECE_BYTES, UnfinishedFile};
use super::flac_stream::FlacStream;
use super::pcm_header::Header;
use super::{Metadata, interleave};
use crate::dsp::kernels::vectorised;
use crate::dsp::speakers::ChannelMap;
use crate::files::error::{Fault, FileError};

/// Adding this rounds a double to a whole number, and leaves that in its lowest bits.
pub(super) const ROUNDER: f64 = (3u64 << 51) as f64;

/// A kind of file that is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// RF64 past 4 GB.
    Wav,
    /// Up to 4 GB.
    Aiff,
    /// Apple's Core Audio Format.
    Caf,
    /// Integers, in up to eight channels.
    Flac,
}

/// How samples are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BitDepth {
    /// 16-bit integers, dithered.
    Integer16,
    /// 24-bit integers, dithered.
    Integer24,
    /// 32-bit floats, which never clip.
    Float,
}

impl BitDepth {
    /// The least that holds integers of so many bits, or the most that there is.
    pub fn holding(bits: u32) -> Self {
        match bits {
            ..=16 => Self::Integer16,
            17..=24 => Self::Integer24,
            _ => Self::Float,
        }
    }

    /// The size of a sample.
    pub fn bytes(self) -> usize {
        match self {
            Self::Integer16 => 2,
            Self::Integer24 => 3,
            Self::Float => 4,
        }
    }
}

/// What a written file holds besides its samples.
#[derive(Clone, Debug, PartialEq)]
pub struct OutputFormat {
    /// The kind of file.
    pub form: Form,
    /// Frames per second.
    pub sample_rate_hz: u32,
    /// Each channel's speaker.
    pub speakers: ChannelMap,
    /// How samples are written.
    pub depth: BitDepth,
    /// The tags and the like, usually those of the input.
    pub metadata: Metadata,
}

impl OutputFormat {
    /// WAV, for a [`ChannelMap`], or a [`SpeakerLayout`](crate::dsp::speakers::SpeakerLayout) in WAV's order.
    pub fn new(sample_rate_hz: u32, speakers: impl Into<ChannelMap>, depth: BitDepth) -> Self {
        Self { form: Form::Wav, sample_rate_hz, speakers: speakers.into(), depth, metadata: Metadata::default() }
    }

    /// How many samples make a frame.
    pub fn channels(&self) -> usize {
        self.speakers.speakers().len()
    }

    /// Whether a WAV channel mask names every channel: none is a wide or a top middle, and all are in WAV's order.
    pub fn fits_mask(&self) -> bool {
        let layout = self.speakers.layout();
        self.speakers == layout.into() && layout.wav_mask().count_ones() as usize == layout.channels()
    }
}

/// Writes a file, which appears on [`AudioWriter::finish`], or a stream. A dropped writer leaves nothing.
pub struct AudioWriter {
    destination: Destination,
    coding: Coding,
    packer: Packer,
    form: Form,
    channels: usize,
    written_frames: u64,
}

enum Coding {
    Pcm(Header),
    Flac(Box<FlacStream>),
}

impl AudioWriter {
    /// Starts a file. One that is already there stays as it is until the new one is complete.
    pub fn new(path: &Path, format: &OutputFormat) -> Result<Self, FileError> {
        Self::to(UnfinishedFile::new(path, true)?, format)
    }

    /// Starts to fill `file`, unless the form cannot hold the depth or the speakers.
    pub fn to(file: UnfinishedFile, format: &OutputFormat) -> Result<Self, FileError> {
        let begun = match format.form {
            Form::Flac => FlacStream::new(format).and_then(|mut flac| Ok((flac.header()?, Coding::Flac(flac.into())))),
            _ => Header::new(format).map(|header| (header.to_bytes(None), Coding::Pcm(header))),
        };
        let (header, coding) = begun.map_err(|fault| file.error(fault))?;
        Ok(Self::start(Destination::file(file, &header)?, coding, format.form, format.depth, format.channels()))
    }

    /// Starts to fill `file` with WAV of floats whose channels stand for no speakers.
    pub fn of_tracks(file: UnfinishedFile, sample_rate_hz: u32, channels: usize) -> Result<Self, FileError> {
        let header = Header::of_tracks(sample_rate_hz, channels);
        let destination = Destination::file(file, &header.to_bytes(None))?;
        Ok(Self::start(destination, Coding::Pcm(header), Form::Wav, BitDepth::Float, channels))
    }

    /// Starts WAV of unstated length in an open pipe, which errors call `path`. It holds no frame back.
    pub fn streaming(pipe: File, path: &Path, format: &OutputFormat) -> Self {
        let header = Header::new(&OutputFormat { form: Form::Wav, ..format.clone() }).expect("WAV holds any format");
        let destination = Destination::stream(pipe, path, &header.to_bytes(None));
        Self::start(destination, Coding::Pcm(header), Form::Wav, format.depth, format.channels())
    }

    fn start(destination: Destination, coding: Coding, form: Form, depth: BitDepth, channels: usize) -> Self {
        let samples = vec![0.0; PIECE_BYTES / size_of::<f32>()];
        let packer = Packer { depth, is_big_endian: form == Form::Aiff, samples, index: 0 };
        Self { destination, coding, packer, form, channels, written_frames: 0 }
    }

    /// Appends frames.
    ///
    /// # Panics
    /// If `channels` are not those of the layout, all equally long.
    pub fn write(&mut self, channels: &[&[f32]]) -> Result<(), FileError> {
        assert_eq!(channels.len(), self.channels, "the channels must be those of the layout");
        let (frames, piece_frames) = (channels[0].len(), self.packer.samples.len() / self.channels);
        self.written_frames += frames as u64;
        for piece in (0..frames).step_by(piece_frames).map(|start| start..frames.min(start + piece_frames)) {
            let count = piece.len() * self.channels * self.packer.depth.bytes();
            let pack = |bytes: &mut [u8]| self.packer.pack(channels, piece, bytes);
            match &mut self.coding {
                Coding::Pcm(_) => self.destination.append(count, pack)?,
                Coding::Flac(flac) => flac.append(count, pack, &mut self.destination)?,
            }
        }
        if self.form == Form::Aiff && self.destination.length() > u32::MAX.into() {
            return Err(self.destination.error(Fault::new("is too long for AIFF, which holds 4 GB; write WAV")));
        }
        self.destination.pass_on()
    }

    /// Completes the file and gives it its name.
    pub fn finish(self) -> Result<(), FileError> {
        self.close()?.map_or(Ok(()), UnfinishedFile::finish)
    }

    /// Completes the file, and leaves naming it to the caller. A stream has no name to take.
    pub fn close(mut self) -> Result<Option<UnfinishedFile>, FileError> {
        let header = match &mut self.coding {
            Coding::Pcm(header) => {
                let spare_bytes = if self.form == Form::Caf { 0 } else { self.destination.length() % 2 };
                self.destination.append(spare_bytes as usize, |spare| spare.fill(0))?;
                header.to_bytes(Some(self.written_frames))
            }
            Coding::Flac(flac) => flac.close(&mut self.destination)?,
        };
        self.destination.complete(&header)
    }
}

/// Turns channels of floats into interleaved samples. Integers stop at full scale.
struct Packer {
    depth: BitDepth,
    is_big_endian: bool,
    /// Room for interleaved frames on their way to integers.
    samples: Vec<f32>,
    /// Counts the samples, to seed their dither.
    index: u32,
}

impl Packer {
    /// Puts a `piece` of `channels` into `bytes`, which for floats are aligned.
    fn pack(&mut self, channels: &[&[f32]], piece: Range<usize>, bytes: &mut [u8]) {
        let quantise = match (self.depth, self.is_big_endian) {
            (BitDepth::Integer16, false) => quantise::<2, false>,
            (BitDepth::Integer16, true) => quantise::<2, true>,
            (BitDepth::Integer24, false) => quantise::<3, false>,
            (BitDepth::Integer24, true) => quantise::<3, true>,
            (BitDepth::Float, is_big_endian) => {
                interleave::join(channels, piece, bytemuck::cast_slice_mut(bytes));
                if is_big_endian != cfg!(target_endian = "big") {
                    bytes.as_chunks_mut::<4>().0.iter_mut().for_each(|sample| sample.reverse());
                }
                return;
            }
        };
        let samples = &mut self.samples[..piece.len() * channels.len()];
        interleave::join(channels, piece, samples);
        quantise(samples, self.index, bytes);
        self.index = self.index.wrapping_add(samples.len() as u32);
    }
}

/// Rounds to integers with triangular dither of ±1 step, which makes the error a steady noise whatever the signal.
fn quantise<const BYTES: usize, const IS_BIG_ENDIAN: bool>(samples: &[f32], first_index: u32, bytes: &mut [u8]) {
    let full_scale = f64::from(1u32 << (8 * BYTES - 1));
    vectorised(
        #[inline(always)]
        || {
            for (index, (bytes, &sample)) in bytes.as_chunks_mut::<BYTES>().0.iter_mut().zip(samples).enumerate() {
                let steps = f64::from(sample) * full_scale + dither(first_index.wrapping_add(index as u32));
                let whole = (steps.clamp(-full_scale, full_scale - 1.0) + ROUNDER).to_bits();
                let whole = if IS_BIG_ENDIAN { (whole as u32).swap_bytes() >> (32 - 8 * BYTES) } else { whole as u32 };
                bytes.copy_from_slice(&whole.to_le_bytes()[..BYTES]);
            }
        },
    );
}

/// The difference of the two halves of a hash of the sample's index. Without a state it vectorises and repeats exactly.
#[inline(always)]
fn dither(index: u32) -> f64 {
    let mixed = [0x9E37_79B1, 0x85EB_CA6B, 0xC2B2_AE35].iter().fold(index, |x, &odd| (x ^ x >> 15).wrapping_mul(odd));
    let hash = mixed ^ mixed >> 16;
    f64::from((hash >> 16) as i32 - (hash & 0xFFFF) as i32) / 65_536.0
}

//! What the writers share: the format of an output, and its samples as bytes.

use std::ops::Range;

use super::destination::PIECE_BYTES;
use super::{Metadata, interleave};
use crate::dsp::kernels::vectorised;
use crate::dsp::speakers::ChannelMap;

/// Adding this rounds a double to a whole number, and leaves that in its lowest bits.
pub(super) const ROUNDER: f64 = (3u64 << 51) as f64;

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
    /// For a [`ChannelMap`], or a [`SpeakerLayout`](crate::dsp::speakers::SpeakerLayout) in WAV's order.
    pub fn new(sample_rate_hz: u32, speakers: impl Into<ChannelMap>, depth: BitDepth) -> Self {
        Self { sample_rate_hz, speakers: speakers.into(), depth, metadata: Metadata::default() }
    }

    /// Whether a WAV channel mask names every channel: none is a wide or a top middle, and all are in WAV's order.
    pub fn fits_mask(&self) -> bool {
        let layout = self.speakers.layout();
        self.speakers == layout.into() && layout.wav_mask().count_ones() as usize == layout.channels()
    }
}

/// Turns channels of floats into interleaved little-endian samples. Integers stop at full scale.
pub(super) struct Packer {
    depth: BitDepth,
    /// Room for interleaved frames on their way to integers.
    samples: Vec<f32>,
    /// Counts the samples, to seed their dither.
    index: u32,
}

impl Packer {
    pub fn new(depth: BitDepth) -> Self {
        Self { depth, samples: vec![0.0; PIECE_BYTES / size_of::<f32>()], index: 0 }
    }

    /// Puts one of the [`pieces`] of `channels` into `bytes`, which for floats are aligned.
    pub fn pack(&mut self, channels: &[&[f32]], piece: Range<usize>, bytes: &mut [u8]) {
        if self.depth == BitDepth::Float {
            interleave::join(channels, piece, bytemuck::cast_slice_mut(bytes));
            if cfg!(target_endian = "big") {
                bytes.chunks_exact_mut(size_of::<f32>()).for_each(<[u8]>::reverse);
            }
            return;
        }
        let samples = &mut self.samples[..piece.len() * channels.len()];
        interleave::join(channels, piece, samples);
        let quantise = if self.depth == BitDepth::Integer16 { quantise::<2> } else { quantise::<3> };
        quantise(samples, self.index, bytes);
        self.index = self.index.wrapping_add(samples.len() as u32);
    }
}

/// The frames of `channels`, in runs that fill at most [`PIECE_BYTES`] as floats.
pub(super) fn pieces(channels: &[&[f32]]) -> impl Iterator<Item = Range<usize>> + use<> {
    let (frames, piece_frames) = (channels[0].len(), PIECE_BYTES / size_of::<f32>() / channels.len());
    (0..frames).step_by(piece_frames).map(move |start| start..frames.min(start + piece_frames))
}

/// Rounds to integers with triangular dither of ±1 step, which makes the error a steady noise whatever the signal.
fn quantise<const BYTES: usize>(samples: &[f32], first_index: u32, bytes: &mut [u8]) {
    let full_scale = f64::from(1u32 << (8 * BYTES - 1));
    vectorised(
        #[inline(always)]
        || {
            for (index, (bytes, &sample)) in bytes.as_chunks_mut::<BYTES>().0.iter_mut().zip(samples).enumerate() {
                let steps = f64::from(sample) * full_scale + dither(first_index.wrapping_add(index as u32));
                let whole = (steps.clamp(-full_scale, full_scale - 1.0) + ROUNDER).to_bits();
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

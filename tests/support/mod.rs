//! Signals and measures for every test. Audio is a `Vec` of channels, at 48 kHz unless a rate is given.

#![allow(dead_code, unused_imports, unused_macros, reason = "each test program uses its own part")]

mod audio_files;
mod figures;
pub mod made_up;
mod measures;
pub mod microphones;
pub mod mixes;
mod play;
mod signals;
pub mod spatial;

pub use audio_files::*;
pub use figures::*;
pub use measures::*;
pub use play::*;
pub use signals::*;

/// The usual sample rate.
pub const RATE_HZ: f32 = 48_000.0;
/// One second at the usual rate.
pub const SECOND: usize = RATE_HZ as usize;

/// Channels of samples.
pub type Audio = Vec<Vec<f32>>;

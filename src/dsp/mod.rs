//! Signal processing parts that know nothing of the effects built from them.
//!
//! Constructors allocate. `process` and `reset` methods never do.

pub mod allpass;
pub mod biquad;
pub(crate) mod cache;
pub mod channels;
pub mod convolver;
pub mod curve_filter;
pub mod decorrelators;
pub mod delay;
pub mod design;
pub mod direction;
pub mod divider;
pub(crate) mod eq_response;
pub mod equaliser;
pub mod fft;
pub(crate) mod harmonics;
pub mod head;
pub(crate) mod iir;
pub mod kernels;
pub mod leaky;
pub mod limiter;
pub mod loaded;
pub mod matrix;
pub mod measured_room;
pub mod measurements;
pub(crate) mod noise_floor;
pub mod one_pole;
pub mod panner;
pub mod ramp;
pub mod resample;
pub mod speakers;
pub mod speech_model;
pub(crate) mod state_variable;
pub mod stereo_eq;
pub mod stft;
pub mod true_peak;
pub mod units;

/// The most frames that an effect, or any part of one, is given in one call.
pub const MAX_BLOCK_FRAMES: usize = 256;

/// Room for one channel of one call.
pub type Block = [f32; MAX_BLOCK_FRAMES];

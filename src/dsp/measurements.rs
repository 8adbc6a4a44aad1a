//! Impulse responses at a pair of ears, as a file gives them.

use crate::dsp::direction::Direction;
use crate::dsp::kernels::peak;

/// A response at the left ear, and one at the right.
pub type Ears = [Vec<f32>; 2];

/// Why measurements, or their saved form, cannot be played.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Unusable {
    /// Nothing reaches both ears.
    #[error("no response has sound in both ears")]
    Silent,
    /// A response is longer than the limit, in seconds.
    #[error("a response lasts longer than {0} s")]
    TooLong(f32),
    /// The sample rate is out of range.
    #[error("the sample rate is {0} Hz; it must be 8 to 768 kHz")]
    SampleRate(f32),
    /// Saved data are cut short or altered.
    #[error("the saved responses are damaged")]
    Damaged,
}

/// The responses to one source.
#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    /// Where the source lies as the head sees it.
    pub direction: Direction,
    /// How far the head was turned from facing ahead, 0 to 180.
    pub head_turn_deg: f32,
    /// Left, then right. Both are finite, and equally long.
    pub ears: Ears,
    /// The silence before each ear's response, which need not be a whole number of frames.
    pub delay_frames: [f32; 2],
}

/// A measured head or room: at least one source, at any level.
#[derive(Clone, Debug, PartialEq)]
pub struct Measurements {
    /// The rate of every response.
    pub sample_rate_hz: f32,
    /// In any order; directions may repeat.
    pub sources: Vec<Measurement>,
}

impl Measurements {
    /// The sources that both ears hear.
    pub(crate) fn audible(&self) -> Result<Vec<&Measurement>, Unusable> {
        check_measured_rate(self.sample_rate_hz)?;
        let is_audible = |source: &&Measurement| source.ears.iter().all(|ear| peak(ear).is_normal());
        let audible: Vec<_> = self.sources.iter().filter(is_audible).collect();
        if audible.is_empty() { Err(Unusable::Silent) } else { Ok(audible) }
    }
}

pub(crate) fn check_measured_rate(rate_hz: f32) -> Result<(), Unusable> {
    if (8_000.0..=768_000.0).contains(&rate_hz) { Ok(()) } else { Err(Unusable::SampleRate(rate_hz)) }
}

/// The first frame within 16 dB of the peak.
pub(crate) fn onset_frame(response: &[f32]) -> usize {
    onset_against(response, peak(response)).unwrap_or(0)
}

/// The first sound at either ear. Both are held to the louder one's peak, as the other may hear nothing but noise.
pub(crate) fn first_onset_frame(ears: &Ears) -> usize {
    let louder_peak = peak(&ears[0]).max(peak(&ears[1]));
    ears.iter().filter_map(|ear| onset_against(ear, louder_peak)).min().unwrap_or(0)
}

fn onset_against(response: &[f32], peak: f32) -> Option<usize> {
    response.iter().position(|tap| tap.abs() >= 0.16 * peak)
}

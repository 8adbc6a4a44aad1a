//! Where sound lies in a stereo image or on a bus, and what becomes of each part of a mix.

use amplio::SpeakerLayout;
use amplio::internals::dsp::biquad::{Band, Biquad, Shape};

use super::mixes::{gained, mixed};
use super::{Audio, RATE_HZ, energy_db, scaled, sum};

/// (L + R) / 2 and (L - R) / 2.
pub fn mid_and_side(audio: &[Vec<f32>]) -> [Vec<f32>; 2] {
    [1.0, -1.0].map(|sign| scaled(&sum(&audio[0], &scaled(&audio[1], sign)), 0.5))
}

/// From 1.5 kHz up.
pub fn highs(signal: &[f32]) -> Vec<f32> {
    let mut highs = signal.to_vec();
    (0..3).for_each(|_| Biquad::new(&Band::butterworth(Shape::HighPass, 1500.0), RATE_HZ).process(&mut highs));
    highs
}

/// The level of a pair's second signal over its first, in the [`highs`].
pub fn second_over_first_db(pair: &[Vec<f32>]) -> f32 {
    energy_db(&highs(&pair[1])) - energy_db(&highs(&pair[0]))
}

/// The side over the mid, in the [`highs`].
pub fn width_db(audio: &[Vec<f32>]) -> f32 {
    second_over_first_db(&mid_and_side(audio))
}

/// The share of a bus's energy that is in `channels`.
pub fn share_db(bus: &[Vec<f32>], channels: impl IntoIterator<Item = usize>) -> f32 {
    let chosen: Vec<f32> = channels.into_iter().flat_map(|channel| bus[channel].clone()).collect();
    energy_db(&chosen) - energy_db(&bus.concat())
}

/// The BS.775 downmix, written out from the speakers' angles.
pub fn downmix(layout: SpeakerLayout, bus: &[Vec<f32>]) -> Audio {
    let others = layout.speakers().zip(bus).skip(2).filter(|&(speaker, _)| layout.label(speaker) != "LFE");
    others.fold(bus[..2].to_vec(), |stereo, (speaker, channel)| {
        let azimuth_deg = layout.direction(speaker).azimuth_deg;
        let gains = [azimuth_deg >= 0.0, azimuth_deg <= 0.0].map(|is_near| 0.5f32.sqrt() * f32::from(is_near));
        mixed(&stereo, &gains.map(|gain| scaled(channel, gain)))
    })
}

/// What becomes of `first` and of `second` when both play at once.
///
/// With `second` inverted in one of two runs, half their sum is the first's part and half their difference the second's.
pub fn separated(first: &[Vec<f32>], second: &[Vec<f32>], play: impl Fn(&Audio) -> Audio) -> [Audio; 2] {
    let [plus, minus] = [1.0, -1.0].map(|sign| play(&mixed(first, &gained(second, sign))));
    [1.0, -1.0].map(|sign| gained(&mixed(&plus, &gained(&minus, sign)), 0.5))
}

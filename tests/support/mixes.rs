//! Generated music: a wide backing, drums, a song and a limited master.

use std::f32::consts::TAU;

use super::{Audio, RATE_HZ, SECOND, energy_db, noise, panned, scaled, sum, voice};

/// The frames from one beat to the next: 120 a minute.
pub const BEAT: usize = SECOND / 2;

/// Plucked chords spread from left to right over a centred bass, with some ambience that differs in each channel.
pub fn backing(seed: u64, frames: usize) -> Audio {
    let mut random = fastrand::Rng::with_seed(seed).fork();
    let mut mix = vec![vec![0.0; frames]; 2];
    for (position, lowest_hz) in [(0.0, 55.0), (-0.9, 165.0), (0.9, 220.0), (-0.4, 330.0), (0.5, 440.0)] {
        let mut part = Vec::with_capacity(frames);
        while part.len() < frames {
            let pitch_hz = lowest_hz * (random.choice([0.0f32, 2.0, 4.0, 7.0, 9.0]).unwrap() / 12.0).exp2();
            part.extend(pluck(pitch_hz, BEAT * random.usize(1..=2), &mut random));
        }
        mix = mixed(&mix, &panned(&part, position));
    }
    let ambience = |channel: &[f32], gaps: [usize; 4]| -> Vec<f32> {
        let echoes = |frame: usize| gaps.iter().filter_map(|gap| channel.get(frame.checked_sub(*gap)?)).sum::<f32>();
        (0..frames).map(|frame| 0.2 * echoes(frame)).collect()
    };
    mixed(&mix, &[ambience(&mix[1], [1103, 1999, 3301, 5233]), ambience(&mix[0], [1297, 2383, 3739, 4801])])
}

/// A string, by Karplus and Strong's delay loop, damped at its end.
fn pluck(pitch_hz: f32, frames: usize, random: &mut fastrand::Rng) -> Vec<f32> {
    let period = (RATE_HZ / pitch_hz) as usize;
    let mut string = noise(random.u64(..), period + 1);
    (0..frames).for_each(|at| string.push(0.498 * (string[at] + string[at + 1])));
    (0..frames).map(|frame| string[frame] * ((frames - frame) as f32 / 500.0).min(1.0)).collect()
}

/// A centred kick and snare in turn, one on each [`BEAT`], each silent before the next.
pub fn drums(seed: u64, frames: usize) -> Audio {
    let hiss = noise(seed, frames);
    let sample = |frame: usize| {
        let time_s = (frame % BEAT) as f32 / RATE_HZ;
        let (pitch_hz, hiss_gain) = if (frame / BEAT).is_multiple_of(2) { (60.0, 1.0) } else { (190.0, 4.0) };
        0.3 * (TAU * pitch_hz * time_s).sin() * (-time_s / 0.04).exp()
            + hiss_gain * hiss[frame] * (-time_s / 0.025).exp()
    };
    panned(&(0..frames).map(sample).collect::<Vec<_>>(), 0.0)
}

/// A voice at `position` with as much energy as `backing`.
pub fn voice_over(backing: &[Vec<f32>], seed: u64, position: f32) -> Audio {
    let voice = voice(seed, 180.0, backing[0].len(), RATE_HZ);
    let gain = 10f32.powf((energy_db(&backing.concat()) - energy_db(&voice)) / 20.0);
    panned(&scaled(&voice, gain), position)
}

/// A centred voice over a backing and drums.
pub fn song(seed: u64, frames: usize) -> Audio {
    let band = mixed(&backing(seed, frames), &drums(seed, frames));
    mixed(&band, &voice_over(&band, seed, 0.0))
}

/// `mix` driven about 9 dB into a soft clipper, with its highest sample at `peak`.
pub fn limited(mix: &[Vec<f32>], peak: f32) -> Audio {
    const DRIVE: f32 = 3.0;
    let highest = mix.iter().flatten().fold(0.0, |highest, sample| sample.abs().max(highest));
    let limit = |sample: &f32| peak * (DRIVE * sample / highest).tanh() / DRIVE.tanh();
    mix.iter().map(|channel| channel.iter().map(limit).collect()).collect()
}

/// The sum of two buses, channel by channel.
pub fn mixed(a: &[Vec<f32>], b: &[Vec<f32>]) -> Audio {
    a.iter().zip(b).map(|(a, b)| sum(a, b)).collect()
}

/// Every channel times `gain`.
pub fn gained(audio: &[Vec<f32>], gain: f32) -> Audio {
    audio.iter().map(|channel| scaled(channel, gain)).collect()
}

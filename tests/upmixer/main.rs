//! What the Diffuse Upmixer does to sound.

mod balance;
mod buses;
mod dialogue;
mod diffuse;
mod direct;
mod inputs;
mod monitoring;
mod preserve;
#[path = "../support/mod.rs"]
mod support;

use amplio::internals::dsp::speakers::Loudspeaker;
use amplio::{Decorrelator, DiffuseUpmixer, LoadedFiles, SourceKind, SpeakerLayout, Track, UpmixerSettings};
use support::mixes::{backing, song, voice_over};
use support::spatial::{downmix, separated, share_db};
use support::*;

const LAYOUTS: [SpeakerLayout; 10] = [
    SpeakerLayout::QUAD,
    SpeakerLayout::SURROUND_5_1,
    SpeakerLayout::SURROUND_7_1,
    SpeakerLayout::SURROUND_5_1_2,
    SpeakerLayout::SURROUND_5_1_4,
    SpeakerLayout::SURROUND_7_1_2,
    SpeakerLayout::SURROUND_7_1_4,
    SpeakerLayout::SURROUND_7_1_6,
    SpeakerLayout::SURROUND_9_1_4,
    SpeakerLayout::SURROUND_9_1_6,
];

/// The channels of 5.1.
const CENTRE: usize = 2;
const LFE: usize = 3;
const SURROUNDS: [usize; 2] = [4, 5];

fn upmix(settings: &UpmixerSettings, input: &[Vec<f32>]) -> Audio {
    play::<DiffuseUpmixer>(SpeakerLayout::SURROUND_5_1, settings, input)
}

/// `a` plus `b` times `gain`, channel by channel.
fn mixed(a: &[Vec<f32>], b: &[Vec<f32>], gain: f32) -> Audio {
    a.iter().zip(b).map(|(a, b)| sum(a, &scaled(b, gain))).collect()
}

/// `input` on the first channels of a bus, and silence on the rest.
fn on_bus(input: &[Vec<f32>], channels: usize) -> Audio {
    let mut bus = input.to_vec();
    bus.resize(channels, vec![0.0; input[0].len()]);
    bus
}

fn after(frame: usize, bus: &[Vec<f32>]) -> Audio {
    bus.iter().map(|channel| channel[frame..].to_vec()).collect()
}

/// The mean over all pairs of sounding speakers, and over third octaves from 200 Hz to 10 kHz.
fn mean_correlation(bus: &[Vec<f32>]) -> f32 {
    let speakers: Vec<&[f32]> =
        bus.iter().filter(|channel| worst(channel) > 0.0).map(|channel| &channel[..1 << 15]).collect();
    let pairs = (0..speakers.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let correlations = pairs.flat_map(|(a, b)| band_correlations(speakers[a], speakers[b], 200.0..=10_000.0, RATE_HZ));
    mean(&correlations.map(f32::abs).collect::<Vec<_>>())
}

/// How much the bins of a white signal fluctuate: 1 in plain noise, and more in musical noise.
fn warble(signal: &[f32]) -> f32 {
    let powers: Vec<f32> = signal
        .chunks_exact(1024)
        .flat_map(|frame| spectrum(frame)[10..200].iter().map(|bin| bin.norm_sqr() as f32).collect::<Vec<_>>())
        .collect();
    // The power in a bin of plain noise has a mean square of twice its squared mean.
    let squares: Vec<f32> = powers.iter().map(|power| power * power).collect();
    mean(&squares) / mean(&powers).powi(2) / 2.0
}

/// Any setting that keeps the downmix.
fn random_settings(random: &mut fastrand::Rng) -> UpmixerSettings {
    // A third of the values lie at each end of their range.
    let mut share = || (3.0 * random.f32() - 1.0).clamp(0.0, 1.0);
    UpmixerSettings {
        strength_percent: 100.0 * share().max(share()),
        centre_percent: 100.0 * share(),
        dialogue_percent: 100.0 * share(),
        surround_level_db: 24.0 * share() - 12.0,
        wrap_percent: 100.0 * share(),
        source: if share() * share() < 0.9 { SourceKind::Mix } else { SourceKind::Diffuse },
        diffusion_db: -18.0 * share(),
        decorrelator: if share() < 0.5 { Decorrelator::PhaseFlip } else { Decorrelator::Delay },
        matrix_decode: share() < 0.5,
        height_percent: 100.0 * share(),
        lfe_level_db: Some(-40.0 * share()).filter(|&db| db > -40.0),
        lfe_cutoff_hz: 40.0 + 160.0 * share(),
        ..UpmixerSettings::default()
    }
}

/// Two talkers, one of them in opposite phase, over ambience: something for every stem.
fn scene(frames: usize) -> Audio {
    let [near, behind] = [(1, 200.0), (2, 120.0)].map(|(seed, pitch_hz)| voice(seed, pitch_hz, frames, RATE_HZ));
    let talkers = mixed(&panned(&near, -0.3), &[scaled(&behind, 0.87), scaled(&behind, -0.49)], 0.7);
    mixed(&talkers, &noise_bed(2, frames), 0.5)
}

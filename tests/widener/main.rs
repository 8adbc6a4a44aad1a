//! What the Stereo Widener does to sound.

mod bands;
mod close_speakers;
mod low_latency;
mod methods;
mod mixes;
#[path = "../support/mod.rs"]
mod support;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use amplio::internals::rack::monitor::Monitor;
use amplio::internals::widener::WidenerReadout;
use amplio::params::Parameters;
use amplio::{
    Controls, Input, Latency, LoadedFiles, Method, Processor, Rack, SpeakerLayout, StereoWidener, Track,
    WidenerSettings,
};
use support::spatial::*;
use support::*;

const METHODS: [Method; 3] = [Method::MonoSafe, Method::Crossover, Method::PhaseCorrected];

/// The bare method, which is a fixed filter.
fn at_strength(strength_percent: f32) -> WidenerSettings {
    WidenerSettings { guard: false, keep_centre_percent: 0.0, ..guarded(strength_percent) }
}

/// The defaults but for Strength.
fn guarded(strength_percent: f32) -> WidenerSettings {
    WidenerSettings { strength_percent, ..WidenerSettings::default() }
}

fn preset(name: &str) -> WidenerSettings {
    let preset = WidenerSettings::PRESETS.iter().find(|preset| preset.name == name).unwrap();
    preset.applied_to(&Controls::default()).effect
}

fn widen(settings: &WidenerSettings, input: &[Vec<f32>]) -> Audio {
    play::<StereoWidener>(SpeakerLayout::STEREO, settings, input)
}

/// A second around an impulse, which comes late enough for the look-ahead.
fn click(rate_hz: f32) -> Vec<f32> {
    let mut click = impulse(rate_hz as usize);
    click.rotate_right(rate_hz as usize / 50);
    click
}

#[test]
fn strength_0_passes_the_input_to_the_last_bit() {
    let input = noise_bed(2, SECOND / 4);
    for method in METHODS {
        for latency in [Latency::Normal, Latency::Low] {
            for base in [at_strength(0.0), guarded(0.0)] {
                let settings = WidenerSettings { method, latency, ..base };
                assert!(widen(&settings, &input) == input, "{settings:?}");
            }
        }
    }
}

#[test]
fn latency_is_512_frames_or_none_whatever_else_is_set() {
    for (latency, frames) in [(Latency::Normal, 512), (Latency::Low, 0)] {
        for base in [at_strength(50.0), guarded(50.0), preset("Laptop speakers")] {
            for method in METHODS {
                let settings = WidenerSettings { method, latency, ..base };
                let track = Track::new(RATE_HZ, SpeakerLayout::STEREO);
                assert_eq!(
                    Rack::<StereoWidener>::build(&track, &settings.into(), &LoadedFiles::default()).latency_frames(),
                    frames
                );
            }
        }
    }
}

#[test]
fn side_gain_weights_the_side_and_leaves_the_mid() {
    let input = noise_bed(2, SECOND / 4);
    let [mid, side] = mid_and_side(&widen(&at_strength(70.0), &input));
    for (side_gain_db, gain) in [(-12.0, 0.251_188_64), (6.0, 1.995_262_3)] {
        let [new_mid, new_side] = mid_and_side(&widen(&WidenerSettings { side_gain_db, ..at_strength(70.0) }, &input));
        assert!(null_db(&new_mid, &mid) < -120.0 && null_db(&new_side, &scaled(&side, gain)) < -120.0);
    }
}

#[test]
fn mid_side_input_sounds_as_the_left_and_right_that_it_stands_for() {
    let input = noise_bed(2, SECOND / 4);
    let decoded =
        widen(&WidenerSettings { input: Input::MidSide, ..WidenerSettings::default() }, &mid_and_side(&input));
    assert!(null_db(&decoded.concat(), &widen(&WidenerSettings::default(), &input).concat()) < -120.0);
}

#[test]
fn mono_input_is_a_centred_source_whatever_input_says() {
    let mono = noise(1, SECOND / 4);
    let track = Track { input_channels: 1, ..Track::new(RATE_HZ, SpeakerLayout::STEREO) };
    let centred = widen(&WidenerSettings::default(), &[mono.clone(), mono.clone()]);
    for input in [Input::LeftRight, Input::MidSide] {
        let settings = WidenerSettings { input, ..WidenerSettings::default() };
        assert_eq!(
            play_with::<StereoWidener>(&track, &settings, &LoadedFiles::default(), &only_in(0, 1, &mono)),
            centred
        );
    }
}

#[test]
fn sound_after_a_long_silence_does_not_depend_on_the_blocks() {
    let paused = |channel: &Vec<f32>| [padded(channel, SECOND + SECOND / 4 + 77), channel.clone()].concat();
    let song: Audio = support::mixes::song(1, SECOND / 4).iter().map(paused).collect();
    let [even, odd] = [&[512][..], &[1, 700, 13, 64]].map(|blocks| {
        let (mut audio, track) = (song.clone(), Track::new(RATE_HZ, SpeakerLayout::STEREO));
        let mut rack = Rack::<StereoWidener>::build(&track, &Controls::default(), &LoadedFiles::default());
        process_in_blocks(&mut rack, &mut audio, blocks);
        audio.concat()
    });
    assert!(null_db(&odd, &even) < -120.0);
}

#[test]
fn a_soloed_band_plays_alone_while_the_editor_is_open_and_never_in_a_bounce() {
    let (monitor, track) = (Arc::new(Monitor::<WidenerReadout>::default()), Track::new(RATE_HZ, SpeakerLayout::STEREO));
    monitor.readout.soloed_band.store(3, Relaxed);
    for (is_watched, is_offline, least_cut_db) in [(true, false, 30.0), (false, false, 0.0), (true, true, 0.0)] {
        monitor.set_watched(is_watched);
        let rack = Rack::<StereoWidener>::build(&track, &guarded(0.0).into(), &LoadedFiles::default());
        let (mut rack, input) = (rack.with_monitor(monitor.clone()), noise_bed(2, SECOND));
        let mut output = input.clone();
        rack.set_offline(is_offline);
        process_in_blocks(&mut rack, &mut output, &[512]);
        let (later, latency_frames) = (SECOND / 10, rack.latency_frames());
        let (output, input) = (&output[1][later + latency_frames..], &input[1][later..SECOND - latency_frames]);
        let [below, inside, above] =
            [400.0, 3150.0, 16_000.0].map(|hz| -band_differences_db(output, input, hz..=hz, RATE_HZ)[0]);
        assert!(inside.abs() < 0.2 && below >= least_cut_db && above >= least_cut_db, "{below}, {inside}, {above}");
        assert_eq!(output == input, least_cut_db == 0.0);
    }
}

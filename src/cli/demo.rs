//! `amplio-render demo`: a synthesised scene, before and after each effect.

use std::f32::consts::{FRAC_PI_4, TAU};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Arg, ArgMatches, Command, value_parser};
use fastrand::Rng;

use super::paths::{self, Target};
use super::{Failure, PROGRAM, console};
use crate::dsp::design::{Transform, energy, fade_out};
use crate::dsp::kernels::{add_scaled, peak};
use crate::dsp::resample::delayed;
use crate::dsp::speakers::SpeakerLayout;
use crate::dsp::units::{SPEED_OF_SOUND_M_PER_S, db_to_gain, seconds_to_frames, smoothstep};
use crate::files::audio::{BitDepth, OutputFormat};
use crate::files::error::printable;

pub const NAME: &str = "demo";
const FOLDER: &str = "DIR";
const SAMPLE_RATE_HZ: f32 = 48_000.0;

/// One effect at work.
struct Showing {
    effect: &'static str,
    flags: &'static [&'static str],
    before: fn(&Scene) -> Stereo,
    story: &'static str,
}

const SHOWINGS: &[Showing] = &[
    Showing { effect: "widener", flags: &["--strength", "85"], before: Scene::mono_mix, story: "A mono mix, widened" },
    Showing {
        effect: "binaural",
        flags: &[],
        before: Scene::stereo_mix,
        story: "A stereo mix, from speakers in a studio; use headphones",
    },
    Showing {
        effect: "upmixer",
        flags: &["--layout", "5.1"],
        before: Scene::stereo_mix,
        story: "A stereo mix, spread over 5.1",
    },
    Showing {
        effect: "close-mic",
        flags: &["--mic-spacing", "5"],
        before: |scene| scene.at_microphones(0.05),
        story: "Two microphones 5 cm apart, with each player put back in place",
    },
];

pub fn describe() -> Command {
    let folder = Arg::new(FOLDER).required(true).value_parser(value_parser!(PathBuf));
    Command::new(NAME)
        .about("Synthesises a short scene, and writes it before and after each effect")
        .arg(folder.help("The folder for the files; it is made if it is not there"))
        .arg(Target::overwrite_flag())
}

/// Renders each file by the very command line that it prints.
pub fn run(matches: &ArgMatches) -> Result<(), Failure> {
    // Joined to ".", a folder whose name starts with a hyphen cannot be taken for a flag.
    let folder = Path::new(".").join(matches.get_one::<PathBuf>(FOLDER).expect("the argument is required"));
    let overwrites = matches.get_flag(paths::OVERWRITE);
    let files =
        |showing: &Showing| ["before", "after"].map(|when| folder.join(format!("{}-{when}.wav", showing.effect)));
    paths::make_folder(&folder)?;
    SHOWINGS.iter().flat_map(files).try_for_each(|path| Target { path: &path, overwrites }.check())?;
    let scene = Scene::perform();
    for showing in SHOWINGS {
        let [before, after] = files(showing);
        save(&(showing.before)(&scene), Target { path: &before, overwrites })?;
        let words = [PROGRAM.into(), showing.effect.into(), before.into(), after.into()].into_iter();
        let flags = showing.flags.iter().chain(overwrites.then_some(&"--overwrite"));
        let words: Vec<OsString> = words.chain(flags.map(OsString::from)).collect();
        let line = words.iter().map(|word| as_typed(&word.to_string_lossy())).collect::<Vec<_>>().join(" ");
        crate::cli::run(words)?;
        // The files are the result, so a reader who has left is no failure.
        console::print(&format!("{}:\n  {line}", showing.story)).ok();
    }
    Ok(())
}

fn as_typed(word: &str) -> String {
    if word.contains(' ') { format!("\"{}\"", printable(word)) } else { printable(word) }
}

fn save([left, right]: &Stereo, target: Target) -> Result<(), Failure> {
    let format = OutputFormat::new(SAMPLE_RATE_HZ as u32, SpeakerLayout::STEREO, BitDepth::Float);
    let mut writer = target.start(&format)?;
    writer.write(&[left, right])?;
    writer.finish()?;
    Ok(())
}

/// Leaves room for what the effects add.
const PEAK_DB: f32 = -9.0;
const HALL_DECAY_S: f32 = 1.4;
const HALL_LEVEL_DB: f32 = -11.0;

/// Left, then right.
type Stereo = [Vec<f32>; 2];

/// The players on a stage, as a mixing desk or a pair of microphones would give them.
struct Scene {
    /// Each dry part at its level, with its place from -1 (left) to 1.
    parts: [(Vec<f32>, f32); 4],
}

impl Scene {
    /// Always the same performance.
    fn perform() -> Self {
        let mut random = Rng::with_seed(1);
        let parts = [
            (guitar(&mut random), -2.0, -0.7),
            (shaker(&mut random), -12.0, 0.8),
            (singer(), 0.0, 0.0),
            (bass(), -2.0, 0.0),
        ];
        Self {
            parts: parts.map(|(part, level_db, place)| {
                let gain = db_to_gain(level_db) / energy(&part).sqrt();
                (scaled(&part, gain), place)
            }),
        }
    }

    fn mono_mix(&self) -> Stereo {
        let mono = self.mix(|part, _| part.to_vec());
        mastered([mono.clone(), mono])
    }

    /// Panned at constant power, in a hall that gives each side its own reverberation.
    fn stereo_mix(&self) -> Stereo {
        let (mono, mut random) = (self.mix(|part, _| part.to_vec()), Rng::with_seed(2));
        mastered([-1.0, 1.0].map(|side| {
            let mut channel = self.mix(|part, place| scaled(part, ((1.0 + side * place) * FRAC_PI_4).sin()));
            add_scaled(&reverberated(&mono, &mut random), db_to_gain(HALL_LEVEL_DB), &mut channel);
            channel
        }))
    }

    /// At two omnidirectional microphones, which hear each player equally loud and at slightly different times.
    fn at_microphones(&self, spacing_m: f32) -> Stereo {
        const FLIGHT_FRAMES: f32 = 64.0;
        let half_frames = spacing_m / 2.0 / SPEED_OF_SOUND_M_PER_S * SAMPLE_RATE_HZ;
        mastered(
            [-1.0, 1.0].map(|side| self.mix(|part, place| delayed(part, FLIGHT_FRAMES - side * place * half_frames))),
        )
    }

    /// The sum of what `heard` makes of each part and its place.
    fn mix(&self, heard: impl Fn(&[f32], f32) -> Vec<f32>) -> Vec<f32> {
        let mut sum = vec![0.0; FRAMES];
        self.parts.iter().for_each(|(part, place)| add_scaled(&heard(part, *place), 1.0, &mut sum));
        sum
    }
}

/// `dry` through decaying noise of unit energy.
fn reverberated(dry: &[f32], random: &mut Rng) -> Vec<f32> {
    let frames = seconds_to_frames(HALL_DECAY_S, SAMPLE_RATE_HZ);
    let tail = (0..frames).map(|frame| (random.f32() - 0.5) * db_to_gain(-60.0 * frame as f32 / frames as f32));
    let tail: Vec<f32> = tail.collect();
    let (transform, gain) = (Transform::new((dry.len() + frames).next_power_of_two()), energy(&tail).sqrt().recip());
    let products =
        transform.spectrum(dry).into_iter().zip(transform.spectrum(&tail)).map(|(dry, tail)| dry * tail * gain);
    transform.response(&products.collect::<Vec<_>>())
}

fn mastered(mix: Stereo) -> Stereo {
    let gain = db_to_gain(PEAK_DB) / peak(&mix[0]).max(peak(&mix[1]));
    mix.map(|mut channel| {
        fade_out(&mut channel, FRAMES / 20);
        scaled(&channel, gain)
    })
}

fn scaled(samples: &[f32], gain: f32) -> Vec<f32> {
    samples.iter().map(|sample| sample * gain).collect()
}

/// Four bars, and time for the last notes to die away.
const FRAMES: usize = 10 * SAMPLE_RATE_HZ as usize;
const BEAT_S: f32 = 0.5;
/// Am, F, C and G as MIDI notes, the root first.
const CHORDS: [[f32; 4]; 4] =
    [[57.0, 64.0, 69.0, 72.0], [53.0, 60.0, 65.0, 69.0], [60.0, 64.0, 67.0, 72.0], [55.0, 62.0, 67.0, 71.0]];
/// Each sung note's first beat, its length in beats, and its pitch.
const MELODY: [(f32, f32, f32); 8] = [
    (2.0, 1.0, 64.0),
    (3.0, 1.0, 67.0),
    (4.0, 2.5, 69.0),
    (7.0, 1.0, 65.0),
    (8.0, 2.0, 67.0),
    (10.0, 1.5, 64.0),
    (12.0, 1.0, 59.0),
    (13.0, 3.0, 62.0),
];
/// The resonances of an open vowel, each with its gain.
const FORMANTS_HZ: [(f32, f32); 3] = [(750.0, 1.0), (1200.0, 0.6), (2800.0, 0.3)];

/// Broken chords.
fn guitar(random: &mut Rng) -> Vec<f32> {
    let notes = CHORDS.iter().flat_map(|chord| [0, 1, 2, 3, 2, 1, 3, 2].map(|string| chord[string]));
    part(notes.zip(0u8..).map(|(note, eighth)| (f32::from(eighth) / 2.0, plucked(pitch_hz(note), random))))
}

/// Each chord's root, twice a bar.
fn bass() -> Vec<f32> {
    part((0..8u8).map(|half_bar| {
        let hz = pitch_hz(CHORDS[usize::from(half_bar / 2)][0] - 24.0);
        let tone = |time_s: f32| (TAU * hz * time_s).sin() + 0.4 * (2.0 * TAU * hz * time_s).sin();
        (2.0 * f32::from(half_bar), sound(2.0 * BEAT_S, 0.01, |time_s| tone(time_s) * (-2.0 * time_s).exp()))
    }))
}

/// Bursts of bright noise, with the off-beats stressed.
fn shaker(random: &mut Rng) -> Vec<f32> {
    part((0..64u8).map(|sixteenth| {
        let (gain, mut before) = ([0.5, 0.3, 1.0, 0.3][usize::from(sixteenth % 4)], 0.0);
        let burst = sound(0.1, 0.004, |time_s| {
            let white = random.f32() - 0.5;
            gain * (white - std::mem::replace(&mut before, white)) * (-40.0 * time_s).exp()
        });
        (f32::from(sixteenth) / 4.0, burst)
    }))
}

/// The melody, on a vowel with vibrato.
fn singer() -> Vec<f32> {
    part(MELODY.into_iter().map(|(beat, beats, note)| {
        let gain_at =
            |hz: f32| FORMANTS_HZ.iter().map(|(at_hz, gain)| gain / (1.0 + ((hz - at_hz) / 250.0).powi(2))).sum();
        let harmonics: Vec<(f32, f32)> = (1..16u8).map(f32::from).map(|n| (n, gain_at(n * pitch_hz(note)))).collect();
        let mut turns = 0.0;
        let sung = sound(beats * BEAT_S, 0.06, |time_s| {
            let vibrato = 0.3 * smoothstep(2.0 * time_s) * (TAU * 5.5 * time_s).sin();
            turns = (turns + pitch_hz(note + vibrato) / SAMPLE_RATE_HZ) % 1.0;
            harmonics.iter().map(|(n, gain)| gain * (TAU * n * turns).sin()).sum()
        });
        (beat, sung)
    }))
}

/// A string after Karplus and Strong: noise goes round a loop of one period, and is dulled on each pass.
fn plucked(hz: f32, random: &mut Rng) -> Vec<f32> {
    // Averaging with the next sample shortens the loop by half a frame.
    let noise: Vec<f32> = (0..(SAMPLE_RATE_HZ / hz + 0.5).round() as usize).map(|_| random.f32()).collect();
    // Less its own mirror image, the noise has no offset.
    let mut string: Vec<f32> = noise.iter().zip(noise.iter().rev()).map(|(a, b)| a - b).collect();
    let mut at = 0;
    sound(1.5, 0.002, |time_s| {
        let next = (at + 1) % string.len();
        string[at] = string[at].midpoint(string[next]);
        string[std::mem::replace(&mut at, next)] * (-3.0 * time_s).exp()
    })
}

/// Samples `at` each time, faded in and out over `edge_s`.
fn sound(length_s: f32, edge_s: f32, mut at: impl FnMut(f32) -> f32) -> Vec<f32> {
    let times_s = (0..seconds_to_frames(length_s, SAMPLE_RATE_HZ)).map(|frame| frame as f32 / SAMPLE_RATE_HZ);
    times_s.map(|time_s| at(time_s) * smoothstep(time_s.min(length_s - time_s) / edge_s)).collect()
}

/// The sum of sounds that each start on a beat.
fn part(sounds: impl Iterator<Item = (f32, Vec<f32>)>) -> Vec<f32> {
    let mut part = vec![0.0; FRAMES];
    sounds.for_each(|(beat, sound)| {
        add_scaled(&sound, 1.0, &mut part[seconds_to_frames(beat * BEAT_S, SAMPLE_RATE_HZ)..])
    });
    part
}

fn pitch_hz(midi_note: f32) -> f32 {
    440.0 * ((midi_note - 69.0) / 12.0).exp2()
}

//! Match Loudness and Listen: honest comparison of the output with the input.

use std::mem::take;

use super::Track;
use crate::dsp::biquad::{Band, Biquad, Shape};
use crate::dsp::kernels::add_scaled;
use crate::dsp::leaky::Leak;
use crate::dsp::ramp::Ramp;
use crate::dsp::speakers::{ChannelMap, Loudspeaker, channel_weight};
use crate::dsp::units::{db_to_gain, seconds_to_frames};
use crate::dsp::{Block, MAX_BLOCK_FRAMES};
use crate::params::Listen;

const K_WEIGHTING: [Band; 2] = [
    Band { shape: Shape::HighShelf, frequency_hz: 1500.0, gain_db: 4.0, q: std::f32::consts::FRAC_1_SQRT_2 },
    Band { shape: Shape::HighPass, frequency_hz: 38.0, gain_db: 0.0, q: 0.5 },
];
/// The gain is set once in this time, and glides in between.
const STEP_S: f32 = Ramp::GLIDE_S;
/// Several bars, so that the gain does not follow the beat.
const MEMORY_S: f32 = 3.0;
/// The gain's time constant is this share of the memory's age, within these limits: quick to find the level of a new
/// sound, and then too slow to follow an output that comes in bursts.
const SMOOTHING_PER_AGE: f32 = 1.0 / 3.0;
const GAIN_SMOOTHING_S: [f32; 2] = [0.35, 1.5];
/// This many steps after the last change of a setting, the memory of the old sound is dropped.
/// Continuous automation never pauses for that long, so it keeps the long memory.
const SETTLING_STEPS: usize = 8;
/// BS.1770's absolute gate, -70 LUFS. In a pause the gain holds.
const GATE_POWER: f64 = 1.17e-7;
const LARGEST_GAIN_DB: f32 = 24.0;

/// Match Loudness: one slow gain that holds the output at the input's K-weighted power (ITU-R BS.1770).
pub struct LoudnessMatcher {
    is_on: bool,
    is_held: bool,
    input: Meter,
    output: Meter,
    guard: GuardLoss,
    step_frames: usize,
    frames_to_step: usize,
    steps_to_forget: Option<usize>,
    /// How much sound the memory has heard.
    age_s: f32,
    largest_gain_db: f32,
    gain_db: f32,
    gain: Ramp,
}

impl LoudnessMatcher {
    pub fn new(track: &Track) -> Self {
        Self::within(LARGEST_GAIN_DB, track)
    }

    /// A matcher whose gain goes no further than this either way.
    pub fn within(largest_gain_db: f32, track: &Track) -> Self {
        let step_frames = seconds_to_frames(STEP_S, track.sample_rate_hz);
        Self {
            is_on: false,
            is_held: false,
            input: Meter::new(track),
            output: Meter::new(track),
            guard: GuardLoss::default(),
            step_frames,
            frames_to_step: step_frames,
            steps_to_forget: None,
            age_s: 0.0,
            largest_gain_db,
            gain_db: 0.0,
            gain: Ramp::new(1.0, track.sample_rate_hz),
        }
    }

    pub fn gain_db(&self) -> f32 {
        self.gain_db
    }

    pub fn switch(&mut self, is_on: bool) {
        if is_on != self.is_on {
            self.is_on = is_on;
            self.restart();
            self.gain.glide_to(if is_on { db_to_gain(self.gain_db) } else { 1.0 });
        }
    }

    /// While held, the gain stays where it is and the sound is not remembered.
    pub fn hold(&mut self, is_held: bool) {
        self.is_held = is_held;
    }

    pub fn expect_other_sound(&mut self) {
        self.steps_to_forget = Some(SETTLING_STEPS);
    }

    pub fn reset(&mut self) {
        self.restart();
        self.gain_db = 0.0;
        self.gain.glide_to(1.0);
        self.gain.settle();
    }

    /// Whether it is on, or its gain is still on the way back.
    pub fn is_working(&self) -> bool {
        self.is_on || self.gain.at_rest() != Some(1.0)
    }

    /// Ends a step that is complete. Returns the gain from here on, and the frames that are left of the step.
    pub fn begin_run(&mut self) -> (Ramp, usize) {
        if self.frames_to_step == 0 {
            self.step();
        }
        (self.gain, self.frames_to_step)
    }

    /// Says what Peak Guard has made of the last run: the energy before it and after it, and whether it acted.
    pub fn count_guard(&mut self, energies: [f32; 2], has_reduced: bool) {
        self.guard.energies = [0, 1].map(|at| self.guard.energies[at] + f64::from(energies[at]));
        self.guard.has_reduced |= has_reduced;
    }

    pub fn process(&mut self, input: &[Block], output: &mut [&mut [f32]], speakers: &[ChannelMap; 2]) {
        let (mut start, frames) = (0, output[0].len());
        while start < frames && self.is_working() {
            let part = start..frames.min(start + self.begin_run().1);
            self.input.measure(input.iter().map(|channel| &channel[part.clone()]), &speakers[0]);
            self.output.measure(output.iter().map(|channel| &channel[part.clone()]), &speakers[1]);
            output.iter_mut().for_each(|channel| { self.gain }.scale(&mut channel[part.clone()]));
            self.gain.advance(part.len());
            self.frames_to_step -= part.len();
            start = part.end;
        }
    }

    fn restart(&mut self) {
        self.input.reset();
        self.output.reset();
        self.guard = GuardLoss::default();
        (self.frames_to_step, self.steps_to_forget, self.age_s) = (self.step_frames, None, 0.0);
    }

    fn step(&mut self) {
        self.frames_to_step = self.step_frames;
        if self.steps_to_forget == Some(0) {
            (self.input.memory, self.output.memory, self.guard.memory, self.age_s) = (0.0, 0.0, [0.0; 2], 0.0);
        }
        self.steps_to_forget = self.steps_to_forget.and_then(|steps| steps.checked_sub(1));
        let (input_energy, output_energy) = (self.input.take_energy(), self.output.take_energy());
        let passed_share = self.guard.take_passed_share();
        if self.is_on && !self.is_held && input_energy > GATE_POWER * self.step_frames as f64 {
            let unguarded =
                remember(&mut self.input.memory, input_energy) / remember(&mut self.output.memory, output_energy);
            // Above unity, making up for the guard would only drive it harder.
            let ratio = (unguarded * self.guard.make_up(output_energy, passed_share)).min(unguarded.max(1.0));
            let wanted_db = (10.0 * ratio.log10() as f32).clamp(-self.largest_gain_db, self.largest_gain_db);
            self.age_s += STEP_S;
            let smoothing_s = (SMOOTHING_PER_AGE * self.age_s).clamp(GAIN_SMOOTHING_S[0], GAIN_SMOOTHING_S[1]);
            Leak::new(smoothing_s, STEP_S).average(&mut self.gain_db, wanted_db);
            self.gain.glide_to(db_to_gain(self.gain_db));
        }
    }
}

/// The K-weighted energy of a bus, with BS.1770's weight on each speaker.
struct Meter {
    /// Each channel's filters, and its energy in the present step.
    channels: Vec<([Biquad; 2], f64)>,
    memory: f64,
}

impl Meter {
    fn new(track: &Track) -> Self {
        let filters = K_WEIGHTING.map(|band| Biquad::new(&band, track.sample_rate_hz));
        Self { channels: vec![(filters, 0.0); track.channels], memory: 0.0 }
    }

    fn reset(&mut self) {
        self.channels.iter_mut().flat_map(|(filters, _)| filters).for_each(Biquad::reset);
        self.take_energy();
        self.memory = 0.0;
    }

    fn measure<'a>(&mut self, bus: impl Iterator<Item = &'a [f32]>, speakers: &ChannelMap) {
        let channels = self.channels.iter_mut().zip(bus).zip(speakers.speakers());
        for ((([shelf, high_pass], energy), samples), &speaker) in channels {
            let weight = channel_weight(speakers.layout(), speaker);
            for &sample in samples.iter().filter(|_| weight > 0.0) {
                *energy += weight * high_pass.step(shelf.step([sample.into()]))[0].powi(2);
            }
        }
    }

    fn take_energy(&mut self) -> f64 {
        self.channels.iter_mut().map(|(_, energy)| take(energy)).sum()
    }
}

fn remember(memory: &mut f64, energy: f64) -> f64 {
    *memory += f64::from(Leak::new(MEMORY_S, STEP_S).coefficient()) * (energy - *memory);
    *memory
}

/// The loudness that Peak Guard takes from the output after the gain.
#[derive(Default)]
struct GuardLoss {
    /// Of the present step: before the guard and after it.
    energies: [f64; 2],
    has_reduced: bool,
    /// The output's weighted energy, and what has passed of it.
    memory: [f64; 2],
}

impl GuardLoss {
    /// Ends the step. `None` if nothing was counted in it.
    fn take_passed_share(&mut self) -> Option<f64> {
        let ([before, after], has_reduced) = (take(&mut self.energies), take(&mut self.has_reduced));
        (before > 0.0).then(|| if has_reduced { (after / before).min(1.0) } else { 1.0 })
    }

    /// The gain in power that gives back the recent loss.
    fn make_up(&mut self, output_energy: f64, passed_share: Option<f64>) -> f64 {
        if let Some(share) = passed_share {
            remember(&mut self.memory[0], output_energy);
            remember(&mut self.memory[1], output_energy * share);
        }
        if self.memory[1] > 0.0 { self.memory[0] / self.memory[1] } else { 1.0 }
    }
}

/// Cross-fades between the choices of [`Listen`].
pub struct Audition {
    output: Ramp,
    mono: Ramp,
    side: Ramp,
    difference: Ramp,
}

impl Audition {
    pub fn new(sample_rate_hz: f32) -> Self {
        let silent = Ramp::new(0.0, sample_rate_hz);
        Self { output: Ramp::new(1.0, sample_rate_hz), mono: silent, side: silent, difference: silent }
    }

    fn is_on(&self) -> bool {
        self.output.at_rest() != Some(1.0)
    }

    pub fn choose(&mut self, listen: Listen) {
        self.choices().into_iter().for_each(|(choice, gain)| gain.glide_to((choice == listen).into()));
    }

    pub fn settle(&mut self) {
        self.choices().into_iter().for_each(|(_, gain)| gain.settle());
    }

    pub fn process(&mut self, input: &[Block], output: &mut [&mut [f32]], speakers: &[ChannelMap; 2]) {
        if !self.is_on() {
            return;
        }
        let frames = output[0].len();
        let dry = downmix(input.iter().map(|channel| &channel[..frames]), &speakers[0]);
        let wet = downmix(output.iter().map(|channel| &**channel), &speakers[1]);
        output.iter_mut().for_each(|channel| { self.output }.scale(channel));
        self.output.advance(frames);

        let left = speakers[1].channel_of(Loudspeaker::Left).unwrap_or(0);
        let right = speakers[1].channel_of(Loudspeaker::Right).unwrap_or(1);
        for frame in 0..frames {
            let [wet_left, wet_right] = [wet[0][frame], wet[1][frame]];
            let both =
                0.5 * (self.mono.advance(1) * (wet_left + wet_right) + self.side.advance(1) * (wet_left - wet_right));
            let difference = self.difference.advance(1);
            output[left][frame] += both + difference * (wet_left - dry[0][frame]);
            output[right][frame] += both + difference * (wet_right - dry[1][frame]);
        }
    }

    fn choices(&mut self) -> [(Listen, &mut Ramp); 4] {
        [
            (Listen::Output, &mut self.output),
            (Listen::Mono, &mut self.mono),
            (Listen::Side, &mut self.side),
            (Listen::Difference, &mut self.difference),
        ]
    }
}

fn downmix<'a>(bus: impl Iterator<Item = &'a [f32]>, speakers: &ChannelMap) -> [Block; 2] {
    let mut stereo = [[0.0; MAX_BLOCK_FRAMES]; 2];
    for (channel, speaker) in bus.zip(speakers.speakers()) {
        for (sum, gain) in stereo.iter_mut().zip(speaker.downmix_gains()) {
            add_scaled(channel, gain, &mut sum[..channel.len()]);
        }
    }
    stereo
}

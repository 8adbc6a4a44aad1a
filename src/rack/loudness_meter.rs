//! Loudness and true peak by ITU-R BS.1770-4 and EBU Tech 3341.
//!
//! The `ebur128` crate filters each channel. Its own windows and gate would walk seconds of audio, or
//! allocate, on the audio thread, so those work here from the power of each 100 ms.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;
use ebur128::{EbuR128, Mode};

use super::Track;
use crate::dsp::kernels::peak;
use crate::dsp::speakers::{ChannelMap, Loudspeaker, channel_weight};
use crate::dsp::true_peak::TruePeak;

const STEP_MS: u32 = 100;
const GATING_STEPS: usize = 4;
const SHORT_TERM_STEPS: usize = 30;
/// The loudness of a mean square of 1.
const UNIT_POWER_LUFS: f64 = -0.691;
const ABSOLUTE_GATE_LUFS: f64 = -70.0;
const RELATIVE_GATE_LU: f64 = -10.0;
/// The gate's resolution. Each bin keeps its blocks' exact power.
const BINS_PER_LU: f64 = 20.0;
/// Up to +20 LUFS.
const BINS: usize = 1800;
/// Measuring starts in the middle of the sound, and the oversampler would overshoot at that edge for this long.
const SETTLING_FRAMES: usize = 24;

/// One bus's loudness and true peak, measured since the editor opened.
#[derive(Debug, Default)]
pub struct Loudness {
    short_term_power: AtomicF32,
    integrated_power: AtomicF32,
    true_peak: AtomicF32,
    should_restart: AtomicBool,
}

impl Loudness {
    /// The loudness of the last three seconds, if it is over -70 LUFS.
    pub fn short_term_lufs(&self) -> Option<f32> {
        audible_lufs(&self.short_term_power)
    }

    /// The gated loudness since the last [`Loudness::restart`], if there has been sound.
    pub fn integrated_lufs(&self) -> Option<f32> {
        audible_lufs(&self.integrated_power)
    }

    /// The highest magnitude of any channel, between samples too, since the last [`Loudness::clear_true_peak`].
    pub fn true_peak(&self) -> f32 {
        self.true_peak.load(Relaxed)
    }

    /// Forgets the loudness so far.
    pub fn restart(&self) {
        self.should_restart.store(true, Relaxed);
        self.short_term_power.store(0.0, Relaxed);
        self.integrated_power.store(0.0, Relaxed);
    }

    /// Forgets the true peak so far.
    pub fn clear_true_peak(&self) {
        self.true_peak.store(0.0, Relaxed);
    }
}

fn lufs(power: f64) -> f64 {
    UNIT_POWER_LUFS + 10.0 * power.log10()
}

fn audible_lufs(power: &AtomicF32) -> Option<f32> {
    Some(lufs(power.load(Relaxed).into())).filter(|&lufs| lufs > ABSOLUTE_GATE_LUFS).map(|lufs| lufs as f32)
}

/// Measures one bus on the audio thread. Only [`LoudnessMeter::new`] allocates.
pub struct LoudnessMeter {
    /// One for each channel, so that those without a speaker cost nothing.
    channels: Vec<EbuR128>,
    true_peak: TruePeak,
    /// How many of the channels have had all the sound since the restart.
    running_channels: usize,
    step_frames: usize,
    frames_in_step: usize,
    settling_frames: usize,
    /// The weighted power of the latest steps, the newest last.
    powers: [f64; SHORT_TERM_STEPS],
    steps: usize,
    gate: Gate,
}

impl LoudnessMeter {
    pub fn new(track: &Track) -> Self {
        let rate_hz = track.sample_rate_hz.round() as u32;
        let channel = |_| EbuR128::new(1, rate_hz, Mode::M | Mode::HISTOGRAM).ok();
        Self {
            channels: (0..track.channels).map_while(channel).collect(),
            true_peak: TruePeak::new(track.channels),
            running_channels: 0,
            step_frames: (rate_hz * STEP_MS / 1000).max(1) as usize,
            frames_in_step: 0,
            settling_frames: 0,
            powers: [0.0; SHORT_TERM_STEPS],
            steps: 0,
            gate: Gate(vec![Bin::default(); BINS]),
        }
    }

    /// Takes in the first `frames` frames of each channel that `map` gives a speaker.
    pub fn measure(&mut self, bus: &[impl AsRef<[f32]>], frames: usize, map: &ChannelMap, loudness: &Loudness) {
        if loudness.should_restart.swap(false, Relaxed) {
            (self.running_channels, self.frames_in_step, self.steps) = (0, 0, 0);
            self.gate.0.fill(Bin::default());
        }
        let count = map.speakers().len().min(self.channels.len());
        if count > self.running_channels {
            self.channels[self.running_channels..count].iter_mut().for_each(EbuR128::reset);
            self.settling_frames = SETTLING_FRAMES;
        }
        self.running_channels = count;

        let mut start = 0;
        while start < frames {
            let is_settling = self.settling_frames > 0;
            let length = (frames - start).min(self.step_frames - self.frames_in_step);
            let length = if is_settling { length.min(self.settling_frames) } else { length };
            let part = start..start + length;
            let true_peak = self.true_peak.highest(&bus[..count], part.clone(), loudness.true_peak());
            for (meter, channel) in self.channels[..count].iter_mut().zip(bus) {
                let samples = &channel.as_ref()[part.clone()];
                // It fails only for a wrong number of channels.
                let _ = meter.add_frames_f32(samples);
                loudness.true_peak.fetch_max(if is_settling { peak(samples) } else { true_peak }, Relaxed);
            }
            start += length;
            self.settling_frames = self.settling_frames.saturating_sub(length);
            self.frames_in_step = (self.frames_in_step + length) % self.step_frames;
            if self.frames_in_step == 0 {
                self.end_step(map, loudness);
            }
        }
    }

    fn end_step(&mut self, map: &ChannelMap, loudness: &Loudness) {
        let weighted = |(meter, &speaker): (&EbuR128, &Loudspeaker)| {
            let power = meter.loudness_window(STEP_MS).map_or(0.0, |lufs| 10f64.powf((lufs - UNIT_POWER_LUFS) / 10.0));
            channel_weight(map.layout(), speaker) * power
        };
        self.powers.rotate_left(1);
        self.powers[SHORT_TERM_STEPS - 1] = self.channels.iter().zip(map.speakers()).map(weighted).sum();
        self.steps = SHORT_TERM_STEPS.min(self.steps + 1);
        if self.steps >= GATING_STEPS {
            let mean = |steps: usize| self.powers[SHORT_TERM_STEPS - steps..].iter().sum::<f64>() / steps as f64;
            self.gate.add(mean(GATING_STEPS));
            loudness.short_term_power.store(mean(self.steps) as f32, Relaxed);
            loudness.integrated_power.store(self.gate.mean_power() as f32, Relaxed);
        }
    }
}

/// The gating blocks so far, sorted by loudness, so that hours take no more room than seconds.
struct Gate(Vec<Bin>);

#[derive(Clone, Copy, Default)]
struct Bin {
    blocks: u64,
    power_sum: f64,
}

impl Gate {
    fn add(&mut self, power: f64) {
        if lufs(power) > ABSOLUTE_GATE_LUFS {
            let bin = &mut self.0[(Self::position(lufs(power)) as usize).min(BINS - 1)];
            (bin.blocks, bin.power_sum) = (bin.blocks + 1, bin.power_sum + power);
        }
    }

    fn mean_power(&self) -> f64 {
        let threshold_lufs = lufs(self.mean_from(0)) + RELATIVE_GATE_LU;
        self.mean_from((Self::position(threshold_lufs).round() as usize).min(BINS - 1))
    }

    fn mean_from(&self, first: usize) -> f64 {
        let bins = &self.0[first..];
        bins.iter().map(|bin| bin.power_sum).sum::<f64>() / bins.iter().map(|bin| bin.blocks).sum::<u64>().max(1) as f64
    }

    fn position(lufs: f64) -> f64 {
        (lufs - ABSOLUTE_GATE_LUFS) * BINS_PER_LU
    }
}

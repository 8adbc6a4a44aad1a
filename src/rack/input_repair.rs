//! Input Repair: undoes what [`FaultFinder`] finds, before the effect.

use super::input_faults::{FaultFinder, InputFaults, LONGEST_LAG_US};
use crate::dsp::MAX_BLOCK_FRAMES;
use crate::dsp::allpass::Allpass;
use crate::dsp::delay::History;
use crate::dsp::kernels::{add_scaled, has_sound};
use crate::dsp::ramp::Ramp;
use crate::dsp::speakers::{ChannelMap, Loudspeaker};

pub struct InputRepair {
    is_on: bool,
    finder: FaultFinder,
    /// What reading ahead has found, which a reset goes back to.
    known: InputFaults,
    /// What is being undone. It changes only while `amount` rests at 0.
    applied: InputFaults,
    amount: Ramp,
    sample_rate_hz: f32,
    /// The early channel is delayed by whole frames, and by a first-order Thiran all-pass for the rest.
    history: History,
    allpass: Allpass,
    /// Whether a channel beyond the pair has sounded in the present hop.
    is_surround: bool,
}

impl InputRepair {
    pub fn new(sample_rate_hz: f32) -> Self {
        Self {
            is_on: false,
            finder: FaultFinder::new(sample_rate_hz),
            known: InputFaults::default(),
            applied: InputFaults::default(),
            amount: Ramp::new(0.0, sample_rate_hz),
            sample_rate_hz,
            history: History::new((f32::from(LONGEST_LAG_US) * 1e-6 * sample_rate_hz).ceil() as usize),
            allpass: Allpass::new(1),
            is_surround: false,
        }
    }

    pub fn faults(&self) -> InputFaults {
        self.finder.finding()
    }

    pub fn switch(&mut self, is_on: bool) {
        self.is_on = is_on;
        self.aim();
    }

    pub fn reset(&mut self) {
        self.finder.reset(self.known);
        (self.amount, self.is_surround) = (Ramp::new(0.0, self.sample_rate_hz), false);
        self.aim();
        self.amount.settle();
    }

    /// Analyses sound that is yet to be played. The next reset starts from the finding.
    pub fn read_ahead(&mut self, mut pair: [&[f32]; 2]) {
        while !pair[0].is_empty() {
            let run = self.finder.frames_to_hop().min(pair[0].len());
            self.finder.push(pair.map(|channel| &channel[..run]));
            pair = pair.map(|channel| &channel[run..]);
        }
        self.known = self.finder.finding();
    }

    /// Repairs left and right of the `speakers` on `bus`, for as long as they alone sound.
    pub fn process(&mut self, bus: &mut [&mut [f32]], speakers: &ChannelMap) {
        let front = speakers.channel_of(Loudspeaker::Left).zip(speakers.channel_of(Loudspeaker::Right));
        let Some((left, right)) = front else { return };
        let (mut start, frames) = (0, bus[0].len());
        while start < frames {
            let frames_to_hop = self.finder.frames_to_hop();
            let run = start..frames.min(start + frames_to_hop);
            start = run.end;
            let mut others = (0..speakers.speakers().len()).filter(|&channel| channel != left && channel != right);
            self.is_surround = self.is_surround || others.any(|channel| has_sound(&bus[channel][run.clone()]));
            let Ok(pair) = bus.get_disjoint_mut([left, right]) else { return };
            let pair = pair.map(|channel| &mut channel[run.clone()]);
            // Silence is not analysed.
            self.finder.push(if self.is_surround {
                [&[0.0; MAX_BLOCK_FRAMES][..run.len()]; 2]
            } else {
                [pair[0], pair[1]]
            });
            self.repair(pair);
            if run.len() == frames_to_hop {
                if std::mem::take(&mut self.is_surround) {
                    self.finder.forget(InputFaults::default());
                }
                self.aim();
            }
        }
    }

    /// A repair that no longer fits fades out before the next fades in.
    fn aim(&mut self) {
        if self.amount.at_rest() == Some(0.0) {
            self.applied = self.faults();
            self.history.reset();
            self.allpass.reset();
        }
        self.amount.glide_to((self.is_on && self.applied == self.faults() && !self.applied.is_none()).into());
    }

    fn repair(&mut self, pair: [&mut [f32]; 2]) {
        if self.amount.at_rest() == Some(0.0) {
            return;
        }
        let (frames, InputFaults { right_lag_us, is_inverted, silent_channel }) = (pair[0].len(), self.applied);
        let mut blocks = [[0.0; MAX_BLOCK_FRAMES]; 2];
        let mut repaired = blocks.each_mut().map(|block| &mut block[..frames]);
        repaired.iter_mut().zip(&pair).for_each(|(repaired, channel)| repaired.copy_from_slice(channel));
        if let Some(silent) = silent_channel.map(usize::from) {
            add_scaled(pair[1 - silent], 1.0, repaired[silent]);
        }
        if is_inverted {
            repaired[1].iter_mut().for_each(|sample| *sample = -*sample);
        }
        if right_lag_us != 0 {
            self.delay(
                repaired[usize::from(right_lag_us < 0)],
                f32::from(right_lag_us.abs()) * 1e-6 * self.sample_rate_hz,
            );
        }
        for (channel, repaired) in pair.into_iter().zip(repaired) {
            add_scaled(channel, -1.0, repaired);
            { self.amount }.add_scaled(repaired, channel);
        }
        self.amount.advance(frames);
    }

    fn delay(&mut self, samples: &mut [f32], delay_frames: f32) {
        // The all-pass is truest from half a frame to one and a half.
        let whole_frames = (delay_frames - 0.5).max(0.0) as usize;
        let (rest, recent) = (delay_frames - whole_frames as f32, self.history.push(samples));
        samples.copy_from_slice(&recent[recent.len() - samples.len() - whole_frames..][..samples.len()]);
        self.allpass.process(samples, &[1.0; MAX_BLOCK_FRAMES], (1.0 - rest) / (1.0 + rest));
    }
}

//! Peak Guard: the last stage, which holds the true peak at full scale, or at the input's own if that is higher.

use super::{Processor, Track, add_input};
use crate::dsp::channels::Channels;
use crate::dsp::kernels::peak;
use crate::dsp::limiter::{Ballistics, Limiter, Limits, RecentPeak};
use crate::dsp::ramp::Ramp;
use crate::dsp::speakers::{ChannelMap, MAX_CHANNELS};
use crate::dsp::{Block, MAX_BLOCK_FRAMES};

/// Spans the gaps between a hot track's beats, so that its ceiling stands still.
const INPUT_PEAK_PERIOD_S: f32 = 2.0;

pub struct PeakGuard {
    is_on: bool,
    input_peak: RecentPeak,
    limiter: Limiter,
    /// The input at the output's gain, as the effect would pass it.
    reference: Vec<Block>,
    ceilings: Block,
    fallback_gain: Ramp,
    fallback_gains: Block,
}

impl PeakGuard {
    pub fn new(track: &Track, effect: &impl Processor) -> Self {
        let (look_ahead_frames, rate_hz) = (effect.spare_frames(), track.sample_rate_hz);
        // A look-ahead must delay the whole bus. Without one, the channels that the effect writes are enough.
        let channels = if look_ahead_frames > 0 { track.channels } else { effect.speakers(track)[1].speakers().len() };
        Self {
            is_on: false,
            input_peak: RecentPeak::new(None, INPUT_PEAK_PERIOD_S, rate_hz),
            limiter: Limiter::new(channels, look_ahead_frames, Ballistics::BROADBAND, rate_hz),
            reference: vec![[0.0; MAX_BLOCK_FRAMES]; channels],
            ceilings: [0.0; MAX_BLOCK_FRAMES],
            fallback_gain: Ramp::new(0.0, rate_hz),
            fallback_gains: [0.0; MAX_BLOCK_FRAMES],
        }
    }

    pub fn latency_frames(&self) -> usize {
        self.limiter.latency_frames()
    }

    /// Once off, it still lets go of its reduction slowly.
    pub fn switch(&mut self, is_on: bool) {
        self.is_on = is_on;
    }

    /// Chooses between giving way to the input and turning down.
    pub fn give_way(&mut self, gives_way: bool, is_at_once: bool) {
        self.fallback_gain.glide_to(gives_way.into());
        if is_at_once {
            self.fallback_gain.settle();
        }
    }

    pub fn reset(&mut self) {
        self.input_peak.reset();
        self.limiter.reset();
    }

    /// Guards the `output` that `effect` and `gains` have made of `input`. Returns the largest reduction.
    pub fn process(
        &mut self,
        input: &[Block],
        speakers: &[ChannelMap; 2],
        effect: &mut impl Processor,
        gains: Gains,
        output: &mut [&mut [f32]],
    ) -> f32 {
        let frames = output[0].len();
        let ceilings = self.write_ceilings(input, gains, frames);
        let fallback_gains = &mut self.fallback_gains[..self.fallback_gain.at_rest().map_or(frames, |_| 1)];
        self.fallback_gain.fill(fallback_gains);

        let mut reference = Channels::part_of(&mut self.reference, 0..frames);
        reference.iter_mut().for_each(|channel| channel.fill(0.0));
        add_input(input, gains.output, effect.gives_way_to_input().then_some(speakers), &mut reference);
        effect.shape_fallback(&mut reference);
        reference.iter_mut().for_each(|channel| gains.cut(channel));
        let reference: [&[f32]; MAX_CHANNELS] =
            std::array::from_fn(|channel| reference.get(channel).map_or(&[][..], |samples| &**samples));
        let limits = Limits { ceilings: &self.ceilings[..ceilings], reference: &reference, fallback_gains };
        peak(self.limiter.process(output, &limits))
    }

    /// Returns how many it has written: one for each frame, or one for all.
    fn write_ceilings(&mut self, input: &[Block], gains: Gains, frames: usize) -> usize {
        if !self.is_on {
            self.ceilings[0] = f32::INFINITY;
            return 1;
        }
        let (ceilings, mut gain) = (&mut self.ceilings[..frames], gains.output);
        let mut count = self.input_peak.write(input, gain.value().max(gain.target()).recip(), ceilings);
        if count < frames && (gain.at_rest().is_none() || !gains.cuts.is_empty()) {
            ceilings.fill(ceilings[0]);
            count = frames;
        }
        let (ceilings, margin) = (&mut ceilings[..count], self.limiter.margin());
        gain.scale(ceilings);
        // A hot track has no hard limit, so the margin does not grow with it.
        ceilings.iter_mut().for_each(|ceiling| *ceiling = ceiling.max(1.0) - (1.0 - margin));
        gains.cut(ceilings);
        count
    }
}

/// The gains between the effect and the guard.
#[derive(Clone, Copy)]
pub struct Gains<'a> {
    pub output: Ramp,
    /// At each frame, the gain by which Match Loudness has turned the sound down; none while it rests. The guard goes down
    /// with it, so that what is compared is limited as much as what is bounced.
    pub cuts: &'a [f32],
}

impl Gains<'_> {
    fn cut(self, samples: &mut [f32]) {
        samples.iter_mut().zip(self.cuts).for_each(|(sample, cut)| *sample *= cut);
    }
}

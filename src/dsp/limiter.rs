//! A true-peak limiter that fades towards a fallback signal. Where that is silence, it is a plain limiter.
//!
//! output = signal + reduction · (fallback − signal), with one reduction for all channels. So whatever sum of the
//! channels the signal and the fallback agree on stays exact.

use std::f32::consts::PI;

use super::delay::History;
use super::kernels::{add_convolved, has_sound, peak, vectorised};
use super::leaky::Leak;
use super::true_peak::{Interpolator, LAG_FRAMES, NEAR, PAST_FRAMES, STRIP_FRAMES, TruePeak, larger, largest};
use super::units::seconds_to_frames;
use super::{Block, MAX_BLOCK_FRAMES};

/// How long a reduction lasts.
#[derive(Clone, Copy)]
pub struct Ballistics {
    /// How long it stays after its peak.
    pub hold_s: f32,
    /// The time constant of its fall.
    pub release_s: f32,
}

impl Ballistics {
    /// For a gain on all frequencies. The hold spans half a period of 20 Hz, so a steady bass note is not distorted.
    pub const BROADBAND: Self = Self { hold_s: 0.025, release_s: 0.06 };
}

/// What a [`Limiter`] holds a block to. The ceilings and the gains are one for each frame, or one for all.
pub struct Limits<'a> {
    /// The highest true peak.
    pub ceilings: &'a [f32],
    /// A signal for the first channels that is known to be low enough. What does not pass it is never reduced.
    pub reference: &'a [&'a [f32]],
    /// The fallback is the reference times these: 1 to give way to it, and 0 to turn down.
    pub fallback_gains: &'a [f32],
}

/// Delays a bus by its look-ahead, and holds it under a ceiling. Well under the ceiling it changes no bit.
pub struct Limiter {
    interpolator: Interpolator,
    look_ahead_frames: usize,
    /// How long a frame waits before the look-ahead begins.
    wait_frames: usize,
    sample_rate_hz: f32,
    /// Each channel's signal and reference.
    histories: Vec<[History; 2]>,
    envelope: Envelope,
    reductions: Block,
    /// For ceilings and gains that are one for all frames.
    repeated: [Block; 2],
}

impl Limiter {
    /// With a look-ahead under [`LAG_FRAMES`] the peaks are estimated, and the attack is instant.
    pub fn new(channels: usize, look_ahead_frames: usize, ballistics: Ballistics, sample_rate_hz: f32) -> Self {
        let attack_frames = look_ahead_frames.checked_sub(LAG_FRAMES);
        // A point's reduction must last until the later of its two samples has left.
        let least_hold_frames = attack_frames.unwrap_or(look_ahead_frames) + 2;
        Self {
            interpolator: attack_frames.map_or_else(Interpolator::causal, |_| Interpolator::centred()),
            look_ahead_frames,
            wait_frames: 0,
            sample_rate_hz,
            histories: histories(channels, look_ahead_frames),
            reductions: SILENCE,
            repeated: [SILENCE; 2],
            envelope: Envelope::new(
                attack_frames.unwrap_or(0),
                least_hold_frames.max(seconds_to_frames(ballistics.hold_s, sample_rate_hz)),
                Leak::new(ballistics.release_s, sample_rate_hz.recip()),
            ),
        }
    }

    /// The same behind a plain delay, during which [`Self::pushed`] can still change the sound.
    #[must_use]
    pub fn after_waiting(self, wait_frames: usize) -> Self {
        Self { wait_frames, histories: histories(self.histories.len(), wait_frames + self.look_ahead_frames), ..self }
    }

    /// How late the output is.
    pub fn latency_frames(&self) -> usize {
        self.wait_frames + self.look_ahead_frames
    }

    /// The share of a hard limit to give as the ceiling. It leaves room for another meter's interpolation, 0.2 dB, or
    /// for the errors of the estimates, 1.5 dB. Those reached 1.1 dB on eight channels of brightened masters.
    pub fn margin(&self) -> f32 {
        if self.look_ahead_frames < LAG_FRAMES { 0.84 } else { 0.975 }
    }

    /// Takes another [`Ballistics::release_s`].
    pub fn set_release(&mut self, release_s: f32) {
        self.envelope.release = Leak::new(release_s, self.sample_rate_hz.recip());
    }

    /// Forgets the past.
    pub fn reset(&mut self) {
        self.histories.iter_mut().flatten().for_each(History::reset);
        self.envelope.reset();
    }

    /// Limits at most a block of the first channels of `bus`. Returns each frame's reduction, from 0 to 1, or none at
    /// all if they are 0.
    pub fn process(&mut self, bus: &mut [&mut [f32]], limits: &Limits) -> &[f32] {
        self.push(bus, limits.reference);
        self.play(limits.ceilings, limits.fallback_gains, bus)
    }

    /// The first half of [`Self::process`].
    pub fn push(&mut self, bus: &[&mut [f32]], references: &[&[f32]]) {
        for (index, ([signal, reference], channel)) in self.histories.iter_mut().zip(bus).enumerate() {
            signal.push(channel);
            reference.push(references.get(index).unwrap_or(&&SILENCE[..channel.len()]));
        }
    }

    /// Left's and right's signal and reference, `delay_frames` before the `frames` that were pushed last.
    pub fn pushed(&mut self, frames: usize, delay_frames: usize) -> [[&mut [f32]; 2]; 2] {
        let pair: &mut [_; 2] = self.histories.first_chunk_mut().expect("a bus has two channels");
        pair.each_mut().map(|histories| {
            histories.each_mut().map(|history| {
                let recent = history.recent_mut(frames);
                let start = recent.len() - frames - delay_frames;
                &mut recent[start..][..frames]
            })
        })
    }

    /// The second half of [`Self::process`].
    pub fn play(&mut self, ceilings: &[f32], fallback_gains: &[f32], bus: &mut [&mut [f32]]) -> &[f32] {
        let (frames, latency_frames) = (bus[0].len(), self.latency_frames());
        let histories = &self.histories[..bus.len().min(self.histories.len())];
        let (lowest_ceiling, span) = (lowest(ceilings), [PAST_FRAMES + frames, self.wait_frames]);
        let is_near = |[signal, _]: &&[History; 2]| {
            peak(self.interpolator.neighbours(earlier(signal, frames, span))) > NEAR * lowest_ceiling
        };
        let mut near = histories.iter().filter(is_near).peekable();
        let reductions = &mut self.reductions[..frames];
        let mut fading = None;
        if near.peek().is_some() || self.envelope.is_busy() {
            let [ceiling_block, gain_block] = self.repeated.each_mut().map(|block| &mut block[..frames]);
            let limits = [for_each_frame(ceilings, ceiling_block), for_each_frame(fallback_gains, gain_block)];
            reductions.fill(0.0);
            let is_over = near.fold(false, |is_over, histories| {
                let recent = histories.each_ref().map(|history| earlier(history, frames, span));
                is_over | raise_reductions(&self.interpolator, recent, limits, lowest_ceiling, reductions)
            });
            fading = self.envelope.process(reductions, is_over).then_some(limits[1]);
        }
        for ([signal, reference], channel) in histories.iter().zip(bus) {
            if latency_frames > 0 {
                channel.copy_from_slice(earlier(signal, frames, [frames, latency_frames]));
            }
            if let Some(gains) = fading {
                fade(channel, earlier(reference, frames, [frames, latency_frames]), gains, reductions);
            }
        }
        if fading.is_some() { reductions } else { &[] }
    }
}

fn histories(channels: usize, latency_frames: usize) -> Vec<[History; 2]> {
    vec![[(); 2].map(|()| History::new(latency_frames + PAST_FRAMES)); channels]
}

/// So many frames of `history`, ending so many before its newest. The last block pushed had `frames`.
#[inline]
fn earlier(history: &History, frames: usize, [length_frames, delay_frames]: [usize; 2]) -> &[f32] {
    let recent = history.recent(frames);
    &recent[recent.len() - length_frames - delay_frames..][..length_frames]
}

/// Of values that are not negative.
fn lowest(values: &[f32]) -> f32 {
    f32::from_bits(vectorised(
        #[inline(always)]
        || values.iter().fold(u32::MAX, |least, value| value.to_bits().min(least)),
    ))
}

fn for_each_frame<'a>(values: &'a [f32], block: &'a mut [f32]) -> &'a [f32] {
    let &[value] = values else { return values };
    block.fill(value);
    block
}

const SILENCE: [f32; MAX_BLOCK_FRAMES] = [0.0; MAX_BLOCK_FRAMES];

/// Raises each frame's reduction to what one channel needs. Returns whether it has a point over the ceiling.
fn raise_reductions(
    interpolator: &Interpolator,
    [signal, reference]: [&[f32]; 2],
    [ceilings, fallback_gains]: [&[f32]; 2],
    lowest_ceiling: f32,
    reductions: &mut [f32],
) -> bool {
    vectorised(
        #[inline(always)]
        || {
            let mut is_over = false;
            for (first, reductions) in (0..).step_by(STRIP_FRAMES).zip(reductions.chunks_mut(STRIP_FRAMES)) {
                let (frames, span) = (reductions.len(), first..first + PAST_FRAMES + reductions.len());
                if largest(interpolator.neighbours(&signal[span.clone()])) <= NEAR * lowest_ceiling {
                    continue;
                }
                let points = interpolator.points(&signal[span.clone()]);
                if largest(&points.levels()) <= lowest_ceiling {
                    continue;
                }
                is_over = true;
                let (ceilings, gains) = (&ceilings[first..][..frames], &fallback_gains[first..][..frames]);
                let references = interpolator.points(&reference[span]).values;
                for (values, references) in points.values.iter().zip(references) {
                    for frame in 0..frames {
                        let (level, reference) = (values[frame].abs(), references[frame] * values[frame].signum());
                        let excess = level - ceilings[frame].max(reference);
                        let counts = excess > 0.0 && points.neighbours[frame] > NEAR * ceilings[frame];
                        let needed = excess / (level - gains[frame] * reference).max(excess);
                        reductions[frame] = larger(reductions[frame], if counts { needed } else { 0.0 });
                    }
                }
            }
            is_over
        },
    )
}

fn fade(signal: &mut [f32], reference: &[f32], gains: &[f32], reductions: &[f32]) {
    let frames = signal.iter_mut().zip(reference).zip(gains).zip(reductions);
    vectorised(
        #[inline(always)]
        || {
            frames.for_each(|(((sample, reference), gain), reduction)| {
                *sample += reduction * (gain * reference - *sample)
            })
        },
    );
}

/// From the reduction that each frame needs to a smooth one that is never less: hold, release, then a Hann window as
/// long as the attack.
struct Envelope {
    hold: PeakHold,
    release: Leak,
    reduction: f32,
    history: History,
    window: Vec<f32>,
    /// The frames until all of the above hold zeros. From then on they are skipped.
    busy_frames: usize,
}

impl Envelope {
    /// The release aims this far under 0, so that it arrives.
    const OVERSHOOT: f32 = 0.01;

    fn new(attack_frames: usize, hold_frames: usize, release: Leak) -> Self {
        let span = (attack_frames + 2) as f32;
        let window = (1..=attack_frames + 1).map(|tap| (PI * tap as f32 / span).sin().powi(2) * 2.0 / span).collect();
        let (hold, history) = (PeakHold::new(hold_frames), History::new(attack_frames));
        Self { hold, release, reduction: 0.0, history, window, busy_frames: 0 }
    }

    fn reset(&mut self) {
        self.hold.reset();
        self.history.reset();
        (self.reduction, self.busy_frames) = (0.0, 0);
    }

    fn is_busy(&self) -> bool {
        self.busy_frames > 0
    }

    /// Returns whether any reduction may be over 0.
    fn process(&mut self, reductions: &mut [f32], is_over: bool) -> bool {
        if !is_over && !self.is_busy() {
            return false;
        }
        for reduction in reductions.iter_mut() {
            self.release.average(&mut self.reduction, -Self::OVERSHOOT);
            self.reduction = self.reduction.max(self.hold.step(*reduction));
            *reduction = self.reduction;
        }
        let is_busy = has_sound(reductions);
        self.busy_frames = if is_busy { self.window.len() } else { self.busy_frames.saturating_sub(reductions.len()) };
        let recent = self.history.push(reductions);
        reductions.fill(0.0);
        add_convolved(recent, &self.window, reductions);
        true
    }
}

/// The maximum of a sliding window of values that are not negative (van Herk, Pattern Recognition Letters 13, 1992).
struct PeakHold {
    /// This round's values up to `position`. After it, the maximum from there to the end of the round before.
    values: Vec<f32>,
    position: usize,
    of_this_round: f32,
}

impl PeakHold {
    fn new(frames: usize) -> Self {
        Self { values: vec![0.0; frames], position: 0, of_this_round: 0.0 }
    }

    fn reset(&mut self) {
        self.values.fill(0.0);
        (self.position, self.of_this_round) = (0, 0.0);
    }

    #[inline(always)]
    fn step(&mut self, value: f32) -> f32 {
        self.values[self.position] = value;
        self.position += 1;
        self.of_this_round = larger(self.of_this_round, value);
        if let Some(&earlier) = self.values.get(self.position) {
            return larger(self.of_this_round, earlier);
        }
        self.values.iter_mut().rev().fold(0.0, |highest, value| {
            *value = larger(highest, *value);
            *value
        });
        self.position = 0;
        std::mem::take(&mut self.of_this_round)
    }
}

/// The highest peak of a bus over the present period and the one before.
pub struct RecentPeak {
    meter: Option<TruePeak>,
    period_frames: usize,
    elapsed_frames: usize,
    /// Of the period before, and of the present one.
    peaks: [f32; 2],
}

impl RecentPeak {
    /// A peak is kept for between one and two times `period_s`. Without a `meter` it is the samples', known at once.
    pub fn new(meter: Option<TruePeak>, period_s: f32, sample_rate_hz: f32) -> Self {
        Self { meter, period_frames: seconds_to_frames(period_s, sample_rate_hz), elapsed_frames: 0, peaks: [0.0; 2] }
    }

    /// Forgets the past.
    pub fn reset(&mut self) {
        self.meter.iter_mut().for_each(TruePeak::reset);
        (self.elapsed_frames, self.peaks) = (0, [0.0; 2]);
    }

    /// Writes the peak at each frame of at most a block, or `floor` where that is higher. Returns how many it has written:
    /// only the first, if it holds for all.
    pub fn write(&mut self, bus: &[impl AsRef<[f32]>], floor: f32, peaks: &mut [f32]) -> usize {
        let (mut start, frames) = (0, peaks.len());
        while start < frames {
            let run = (self.period_frames - self.elapsed_frames).min(frames - start);
            let (part, [before, present]) = (&mut peaks[start..][..run], self.peaks);
            let known = present.max(floor);
            let may_rise = match &mut self.meter {
                Some(meter) => meter.push(bus, start..start + run, known),
                None => bus.iter().any(|channel| peak(&channel.as_ref()[start..][..run]) > known),
            };
            let highest = match &self.meter {
                _ if !may_rise => known,
                Some(meter) => meter.write_running(bus.len(), known, part),
                None => write_running_sample_peak(bus, start, known, part),
            };
            let present = if highest > floor { highest } else { present };
            (start, self.elapsed_frames) = (start + run, (self.elapsed_frames + run) % self.period_frames);
            self.peaks = if self.elapsed_frames == 0 { [present, 0.0] } else { [before, present] };
            if highest > known.max(before) {
                part.iter_mut().for_each(|peak| *peak = larger(*peak, before));
            } else if run < frames {
                part.fill(known.max(before));
            } else {
                part[0] = known.max(before);
                return 1;
            }
        }
        frames
    }
}

fn write_running_sample_peak(bus: &[impl AsRef<[f32]>], start: usize, floor: f32, peaks: &mut [f32]) -> f32 {
    peaks.fill(floor);
    for channel in bus {
        let (samples, mut highest) = (&channel.as_ref()[start..][..peaks.len()], floor);
        if peak(samples) > floor {
            for (peak, &sample) in peaks.iter_mut().zip(samples) {
                highest = larger(highest, sample);
                *peak = larger(*peak, highest);
            }
        }
    }
    peaks.last().map_or(floor, |&last| last)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn peak_hold_is_the_maximum_of_its_window() {
        let mut random = fastrand::Rng::with_seed(1);
        let values: Vec<f32> = (0..200).map(|_| random.f32().powi(4)).collect();
        for frames in [1, 2, 17] {
            let mut hold = PeakHold::new(frames);
            for end in 1..=values.len() {
                assert_eq!(hold.step(values[end - 1]), peak(&values[end.saturating_sub(frames)..end]));
            }
        }
    }
}

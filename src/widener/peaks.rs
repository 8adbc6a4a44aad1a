//! Guard's last stage: holds the output's true peak at the input's.
//!
//! The output is a base that is known to be low enough, plus as much of the rest as fits. The base is the input, narrowed
//! as far as the settings narrow it, so what the user has taken out never comes back. Close Speakers changes the mid
//! too. There the base is silence, and this is a plain limiter.

use std::mem;

use super::methods::Timing;
use super::settings::{Playback, WidenerSettings};
use crate::dsp::delay::Delay;
use crate::dsp::kernels::bins::dot;
use crate::dsp::kernels::{add_scaled, add_side, write_mid, write_side};
use crate::dsp::leaky::LeakyIntegrator;
use crate::dsp::limiter::{Ballistics, Limiter, Limits, RecentPeak};
use crate::dsp::ramp::Ramp;
use crate::dsp::state_variable::{BUTTERWORTH_2, StateVariable};
use crate::dsp::true_peak::{LAG_FRAMES, TruePeak};
use crate::dsp::{Block, MAX_BLOCK_FRAMES};

/// A master reaches its ceiling in every loud passage, so this bridges a verse.
const CEILING_PERIOD_S: f32 = 30.0;
/// With Close Speakers, the make-up gain may use the headroom up to here: -1 dBTP.
const CLOSE_SPEAKERS_CEILING: f32 = 0.891;
/// What is added lies above Threshold, so it can come back between the peaks of the bass.
const ADDITION: Ballistics = Ballistics { hold_s: 0.0, release_s: 0.0015 };
/// That fast, its sidebands would reach into a mono bass.
const ADDITION_OVER_MONO_BASS: Ballistics = Ballistics { hold_s: 0.0, release_s: 0.005 };
/// The side of the base reaches down to Split 1.
const NARROWED_SIDE: Ballistics = Ballistics { hold_s: 0.0, release_s: 0.015 };
/// The memory of [`PeakHolder::passed_gain`]: about the loud part of a drum's stroke.
const PASSED_S: f32 = 0.01;

pub struct PeakHolder {
    is_on: bool,
    has_base: bool,
    input_peak: RecentPeak,
    /// The base's gain on the side.
    side_gain: Ramp,
    mono_bass: MonoBassLimiter,
    /// It waits for the mono bass's limiter.
    limiter: Limiter,
    /// One for each frame, or one for all.
    ceilings: Block,
    ceiling_count: usize,
    /// The base where it is not the input, and then the left channel of the rest.
    scratch: [Block; 2],
    hop_frames: usize,
    frames_to_hop: usize,
    /// The energy of the rest, and of what is let through of it: in the present hop, and of late.
    hop_energies: [f32; 2],
    energies: [LeakyIntegrator; 2],
}

impl PeakHolder {
    pub fn new(settings: &WidenerSettings, timing: Timing) -> Self {
        let ([first, second, third, _], rate_hz) = (timing.peak_frames(), timing.sample_rate_hz);
        let hop_frames = timing.hop_frames();
        let has_base = settings.playback != Playback::CloseSpeakers;
        Self {
            is_on: settings.guard,
            has_base,
            input_peak: RecentPeak::new(Some(TruePeak::new(2)), CEILING_PERIOD_S, rate_hz),
            side_gain: Ramp::new(base_side_gain(settings), rate_hz),
            mono_bass: MonoBassLimiter::new([first, second], settings.rising_splits_hz()[0], rate_hz),
            limiter: Limiter::new(2, third, ballistics(settings, has_base), rate_hz).after_waiting(first + second),
            ceilings: [0.0; MAX_BLOCK_FRAMES],
            ceiling_count: 0,
            scratch: [[0.0; MAX_BLOCK_FRAMES]; 2],
            hop_frames,
            frames_to_hop: hop_frames,
            hop_energies: [0.0; 2],
            energies: [LeakyIntegrator::new(PASSED_S, hop_frames as f32 / rate_hz); 2],
        }
    }

    pub fn latency_frames(&self) -> usize {
        self.limiter.latency_frames()
    }

    /// The recent gain on what the widening changes, weighted by its energy. It changes at the end of each hop.
    pub fn passed_gain(&self) -> f32 {
        let [asked, passed] = self.energies.map(|energy| energy.sum());
        if asked > 0.0 { (passed / asked).sqrt() } else { 1.0 }
    }

    /// The most that the next [`Self::process`] takes.
    pub fn frames_to_hop(&self) -> usize {
        self.frames_to_hop
    }

    pub fn set(&mut self, settings: &WidenerSettings) {
        self.side_gain.glide_to(base_side_gain(settings));
        self.is_on = settings.guard;
        self.limiter.set_release(ballistics(settings, self.has_base).release_s);
    }

    pub fn reset(&mut self) {
        self.input_peak.reset();
        self.side_gain.settle();
        self.mono_bass.reset();
        self.limiter.reset();
        self.energies.iter_mut().for_each(LeakyIntegrator::reset);
        (self.frames_to_hop, self.hop_energies) = (self.hop_frames, [0.0; 2]);
    }

    /// Takes the ceiling from the block that enters the decorrelator, and so knows a new one in good time.
    pub fn look_ahead(&mut self, input: [&[f32]; 2]) {
        let ceilings = &mut self.ceilings[..input[0].len()];
        self.ceiling_count = if self.is_on {
            self.input_peak.write(&input, if self.has_base { 0.0 } else { CLOSE_SPEAKERS_CEILING }, ceilings)
        } else {
            ceilings[0] = f32::INFINITY;
            1
        };
    }

    /// Delays and guards `output`, which was made of `input`. `bass_change` is what mono bass adds to the input's side.
    pub fn process(&mut self, input: &[Block; 2], bass_change: Option<&[f32]>, output: &mut [&mut [f32]; 2]) {
        let frames = output[0].len();
        self.push(input.each_ref().map(|channel| &channel[..frames]), bass_change, output);

        let (rest, latency_frames) = (&mut self.scratch[0][..frames], self.limiter.latency_frames());
        let [[left, base], _] = self.limiter.pushed(frames, latency_frames);
        rest.iter_mut().zip(left.iter().zip(&*base)).for_each(|(rest, (left, base))| *rest = left - base);
        // Staying under Peak Guard's ceiling leaves that nothing to do on a master that reaches full scale.
        let (headroom, ceilings) = (1.0 - self.limiter.margin(), &mut self.ceilings[..self.ceiling_count]);
        ceilings.iter_mut().for_each(|peak| *peak = peak.min(peak.max(1.0) - headroom));
        let reductions = self.limiter.play(ceilings, &[1.0], output);

        let asked = dot(rest, rest);
        rest.iter_mut().zip(reductions).for_each(|(rest, reduction)| *rest -= reduction * *rest);
        self.hop_energies[0] += asked;
        self.hop_energies[1] += if reductions.is_empty() { asked } else { dot(rest, rest) };
        self.frames_to_hop -= frames;
        if self.frames_to_hop == 0 {
            self.energies
                .iter_mut()
                .zip(mem::take(&mut self.hop_energies))
                .for_each(|(sum, energy)| _ = sum.add(energy));
            self.frames_to_hop = self.hop_frames;
        }
    }

    /// Gives the limiter the output and its base, and takes from both what the mono bass's limiter takes from the base.
    fn push(&mut self, input: [&[f32]; 2], bass_change: Option<&[f32]>, output: &[&mut [f32]; 2]) {
        if !self.has_base {
            return self.limiter.push(output, &[]);
        }
        let is_mono_bass_idle = bass_change.is_none() && self.mono_bass.is_resting();
        if is_mono_bass_idle {
            self.mono_bass.skip();
        }
        if is_mono_bass_idle && self.side_gain.at_rest() == Some(1.0) {
            return self.limiter.push(output, &input);
        }
        let frames = input[0].len();
        let [left, right] = self.scratch.each_mut().map(|block| &mut block[..frames]);
        left.copy_from_slice(input[0]);
        right.copy_from_slice(input[1]);
        bass_change.inspect(|change| add_side(change, left, right));
        scale_side(&mut self.side_gain, left, right);
        self.limiter.push(output, &[left, right]);

        if !is_mono_bass_idle {
            let change = &mut [0.0; MAX_BLOCK_FRAMES][..frames];
            let ceilings = bass_change.map(|_| &self.ceilings[..self.ceiling_count]);
            self.mono_bass.process(&mut [left, right], ceilings, change);
            let [lefts, rights] = self.limiter.pushed(frames, self.mono_bass.latency_frames());
            lefts.into_iter().zip(rights).for_each(|(left, right)| add_side(change, left, right));
        }
    }
}

fn ballistics(settings: &WidenerSettings, has_base: bool) -> Ballistics {
    match (has_base, settings.bass_narrowing() > 0.0) {
        (false, _) => Ballistics::BROADBAND,
        (true, false) => ADDITION,
        (true, true) => ADDITION_OVER_MONO_BASS,
    }
}

/// Where the bass narrower takes band 1 down, the base has that change already.
fn base_side_gain(settings: &WidenerSettings) -> f32 {
    settings.narrowest_side(usize::from(settings.bass_narrowing() > 0.0))
}

/// A gain up to 1 never raises a peak, since the louder channel is |mid| + |side|.
pub fn scale_side(gain: &mut Ramp, left: &mut [f32], right: &mut [f32]) {
    if gain.at_rest() != Some(1.0) {
        let mut blocks = [[0.0; MAX_BLOCK_FRAMES]; 2];
        let [side, change] = blocks.each_mut().map(|block| &mut block[..left.len()]);
        write_side([left, right], side);
        gain.add_scaled(side, change);
        add_scaled(side, -1.0, change);
        add_side(change, left, right);
    }
}

/// Taking the bass out of the side can raise a peak, and only less side lowers it again. A gain on the side makes
/// sidebands, which would fill the bass anew, so the change that it makes is high-passed. That lets up to a third of the
/// excess through, and a second round takes most of that.
struct MonoBassLimiter {
    rounds: [Round; 2],
    /// Once mono bass is off, the frames until its last change has died away.
    busy_frames: usize,
    ring_frames: usize,
    /// After a rest, the frames until the rounds are full. The abrupt start of their input would pass for a peak.
    filling_frames: usize,
}

struct Round {
    limiter: Limiter,
    side_delay: Delay,
    /// For what the rounds before it have changed.
    change_delay: Delay,
    high_pass: StateVariable,
    ceiling_share: f32,
}

impl MonoBassLimiter {
    fn new([first, second]: [usize; 2], split_hz: f32, sample_rate_hz: f32) -> Self {
        let round = |look_ahead_frames: usize, corner_hz: f32, ceiling_share: f32| Round {
            limiter: Limiter::new(2, look_ahead_frames, NARROWED_SIDE, sample_rate_hz),
            side_delay: Delay::new(look_ahead_frames),
            change_delay: Delay::new(look_ahead_frames),
            high_pass: StateVariable::new(corner_hz, BUTTERWORTH_2, sample_rate_hz),
            ceiling_share,
        };
        // The first round filters hard and aims low, so that the second has little to do.
        let rounds = [round(first, 0.75 * split_hz, 0.98), round(second, 0.5 * split_hz, 1.0)];
        let ring_frames = first + second + rounds[1].high_pass.tail_frames();
        Self { rounds, busy_frames: 0, ring_frames, filling_frames: 0 }
    }

    fn latency_frames(&self) -> usize {
        self.rounds.iter().map(|round| round.limiter.latency_frames()).sum()
    }

    fn is_resting(&self) -> bool {
        self.busy_frames == 0
    }

    fn reset(&mut self) {
        for round in &mut self.rounds {
            round.limiter.reset();
            round.side_delay.reset();
            round.change_delay.reset();
            round.high_pass.reset();
        }
        (self.busy_frames, self.filling_frames) = (0, 0);
    }

    /// Delays and limits `base`, and adds what that does to its side to `total_change`, which is silent. Without
    /// `ceilings` it only lets go.
    fn process(&mut self, base: &mut [&mut [f32]; 2], ceilings: Option<&[f32]>, total_change: &mut [f32]) {
        let (frames, mut is_busy) = (total_change.len(), ceilings.is_some());
        let mut blocks = [[0.0; MAX_BLOCK_FRAMES]; 4];
        let [mid, side, change, own_ceilings] = blocks.each_mut().map(|block| &mut block[..frames]);
        let all_ceilings = ceilings.unwrap_or(&[f32::INFINITY]);
        let filling_frames = self.filling_frames.min(frames);
        let own_ceilings = &mut own_ceilings[..if filling_frames > 0 { frames } else { all_ceilings.len() }];
        self.filling_frames -= filling_frames;
        for round in &mut self.rounds {
            write_mid([base[0], base[1]], mid);
            write_side([base[0], base[1]], side);
            own_ceilings
                .iter_mut()
                .zip(all_ceilings.iter().cycle())
                .for_each(|(own, all)| *own = round.ceiling_share * all);
            own_ceilings[..filling_frames].fill(f32::INFINITY);
            let limits = Limits { ceilings: own_ceilings, reference: &[mid, mid], fallback_gains: &[1.0] };
            is_busy |= !round.limiter.process(base, &limits).is_empty();
            round.side_delay.process(side);
            round.change_delay.process(total_change);
            write_side([base[0], base[1]], change);
            for ((change, side), total) in change.iter_mut().zip(&*side).zip(&mut *total_change) {
                let limited = *change - side;
                let passed = round.high_pass.step(limited.into()).high as f32;
                *total += passed;
                *change = passed - limited;
            }
            let [left, right] = base;
            add_side(change, left, right);
        }
        self.busy_frames = if is_busy { self.ring_frames } else { self.busy_frames.saturating_sub(frames) };
        if self.is_resting() {
            self.reset();
        }
    }

    /// Says that sound has passed it by.
    fn skip(&mut self) {
        self.filling_frames = self.latency_frames() + 2 * LAG_FRAMES;
    }
}

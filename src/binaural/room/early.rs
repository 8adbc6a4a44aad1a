//! A built-in room's first reflections, by the image-source method. Each is a delayed copy in a first-order sound
//! field that is fixed to the room, so it keeps its time and its place as the head turns.
//!
//! While the head is at rest, all of that is one fixed response for each speaker, which is cheaper to convolve.

use std::sync::Arc;

use realfft::num_complex::Complex32;

use super::built_in::{FIRST_REFLECTION_S, Shoebox};
use super::convolved::paths;
use crate::binaural::ambisonics::Rotator;
use crate::binaural::control::{
    Bus, ControlClock, EarBlocks, GainRamp, Progress, STEP_FRAMES, SilenceSkipper, or_silence,
};
use crate::binaural::decoder::{DecoderFilters, FieldDecoder};
use crate::binaural::decorrelation::{EarPhase, EarPhaseFilters};
use crate::binaural::direct::DirectSound;
use crate::binaural::input::VirtualSpeaker;
use crate::binaural::scene::{SceneFilters, SceneKey};
use crate::dsp::convolver::{Convolver, Filters};
use crate::dsp::delay::History;
use crate::dsp::design::{Transform, energy};
use crate::dsp::direction::{Direction, Orientation};
use crate::dsp::kernels::{FieldTap, add_mirrored_taps, add_scaled, to_sum_and_difference};
use crate::dsp::one_pole::OnePole;
use crate::dsp::speakers::MAX_CHANNELS;
use crate::dsp::units::{SPEED_OF_SOUND_M_PER_S, seconds_to_frames};
use crate::dsp::{MAX_BLOCK_FRAMES, harmonics};

/// By then the walls' high-pass has died away.
const RING_S: f32 = 0.02;
/// The resting responses end where this share of their energy is left: -60 dB.
const RESTING_CUT_SHARE: f32 = 1e-6;

/// The past of one pair's sum and difference.
struct PairHistory {
    skipper: SilenceSkipper,
    sum: History,
    difference: History,
}

pub struct EarlyReflections {
    resting: Convolver,
    turning: TurningReflections,
    is_at_rest: bool,
    /// Each send's share for the resting and the turning reflections. Fading the inputs lets each ring out.
    shares: [GainRamp; 2],
    parts: [Bus; 2],
}

impl EarlyReflections {
    /// How far the shares move in a control period.
    const SHARE_STEP: f32 = 0.5;

    pub fn new(scene: &SceneFilters, clock: &ControlClock) -> Option<Self> {
        let (filters, at_rest) = scene.early.as_ref()?;
        Some(Self {
            resting: Convolver::new(at_rest.clone()),
            turning: TurningReflections::new(filters, &scene.ear_phase, clock),
            is_at_rest: true,
            shares: Default::default(),
            parts: [(); 2].map(|()| Bus::new(scene.speakers.len())),
        })
    }

    pub fn reset(&mut self) {
        self.resting.reset();
        self.turning.reset();
        self.ramp_to(self.is_at_rest.into());
        self.shares.iter_mut().for_each(GainRamp::settle);
    }

    pub fn update(&mut self, ear_phase: &EarPhaseFilters, orientation: Orientation) {
        self.turning.update(ear_phase, orientation);
        self.is_at_rest = orientation == Orientation::default();
        self.ramp_to(
            (self.shares[0].end() + if self.is_at_rest { Self::SHARE_STEP } else { -Self::SHARE_STEP }).clamp(0.0, 1.0),
        );
    }

    /// Writes the reflections to `ears`, which are silent.
    pub fn process(&mut self, filters: &EarlyFilters, sends: &Bus, progress: Progress, ears: &mut EarBlocks) {
        for (part, share) in self.parts.iter_mut().zip(self.shares).filter(|(_, share)| !share.stays_at(1.0)) {
            part.clear();
            sends.signals().enumerate().for_each(|(send, samples)| part.add(send, samples, share, progress));
        }
        let [resting, turning] = [0, 1].map(|at| if self.shares[at].stays_at(1.0) { sends } else { &self.parts[at] });
        self.turning.process(filters, turning, progress, ears);
        let mut inputs: [&[f32]; MAX_CHANNELS + 1] = Default::default();
        let count = inputs.iter_mut().zip(resting.signals()).map(|(input, send)| *input = send).count();
        self.resting.process(&inputs[..count], ears);
    }

    /// The convolver of the resting reflections.
    pub fn resting(&self) -> &Convolver {
        &self.resting
    }

    fn ramp_to(&mut self, resting_share: f32) {
        self.shares[0].ramp_to(resting_share);
        self.shares[1].ramp_to(1.0 - resting_share);
    }
}

struct TurningReflections {
    pairs: Vec<PairHistory>,
    skipper: SilenceSkipper,
    rotator: Rotator,
    decoder: FieldDecoder,
    lows: OnePole<2>,
    last_lows: [f32; 2],
    ear_phase: EarPhase,
}

impl TurningReflections {
    fn new(filters: &EarlyFilters, ear_phase: &EarPhaseFilters, clock: &ControlClock) -> Self {
        let pair = |_| PairHistory {
            skipper: SilenceSkipper::new(filters.reach_frames(), clock),
            sum: History::new(filters.reach_frames()),
            difference: History::new(filters.reach_frames()),
        };
        Self {
            pairs: filters.pairs.iter().map(pair).collect(),
            skipper: SilenceSkipper::new(
                filters.reach_frames() + clock.period_frames() + seconds_to_frames(RING_S, clock.sample_rate_hz),
                clock,
            ),
            rotator: Rotator::new(1),
            decoder: FieldDecoder::new(filters.decoder.clone(), clock),
            lows: OnePole::new([EarlyFilters::LOW_CUT_HZ; 2], clock.sample_rate_hz),
            last_lows: [0.0; 2],
            ear_phase: EarPhase::new(ear_phase, clock),
        }
    }

    fn reset(&mut self) {
        for pair in &mut self.pairs {
            pair.skipper.reset();
            pair.sum.reset();
            pair.difference.reset();
        }
        self.skipper.reset();
        self.decoder.reset();
        self.lows.reset();
        self.last_lows = [0.0; 2];
        self.ear_phase.reset();
    }

    fn update(&mut self, ear_phase: &EarPhaseFilters, orientation: Orientation) {
        self.pairs.iter_mut().for_each(|pair| pair.skipper.count_period());
        self.skipper.count_period();
        self.rotator.update(orientation);
        self.decoder.count_period();
        self.ear_phase.update(ear_phase, EarlyFilters::EAR_PHASE_AMOUNT, 1.0);
    }

    /// Writes the reflections to `ears`, which are silent.
    fn process(&mut self, filters: &EarlyFilters, sends: &Bus, progress: Progress, ears: &mut EarBlocks) {
        let is_sent = sends.signals().any(|send| !send.is_empty());
        if !self.skipper.must_run(is_sent) {
            return;
        }
        let (frames, mut field) = (progress.len(), [[0.0; MAX_BLOCK_FRAMES]; 4]);
        for (history, pair) in self.pairs.iter_mut().zip(&filters.pairs) {
            let [left, right] = pair.speakers.map(|speaker| speaker.map_or(&[][..], |speaker| sends.get(speaker)));
            if history.skipper.must_run(!left.is_empty() || !right.is_empty()) {
                let sum = history.sum.push(or_silence(left, frames));
                let difference = history.difference.push(or_silence(right, frames));
                let now = sum.len() - frames;
                to_sum_and_difference(&mut sum[now..], &mut difference[now..]);
                add_mirrored_taps(sum, difference, &pair.taps, field.each_mut().map(|channel| &mut channel[..frames]));
            }
        }
        let field = field.each_ref().map(|channel| &channel[..frames]);
        self.decoder.process(self.rotator.process(&field, progress), ears);
        self.cut_lows(ears);
        self.ear_phase.process(progress, ears);
    }

    fn cut_lows(&mut self, [left, right]: &mut EarBlocks) {
        let (mut lows, mut last) = (self.lows, self.last_lows);
        for (left, right) in left.iter_mut().zip(&mut **right) {
            // The mean of the low-pass before and after a frame leaves the same high-pass at every sample rate.
            let now = lows.step([*left, *right]);
            *left -= 0.5 * (last[0] + now[0]);
            *right -= 0.5 * (last[1] + now[1]);
            last = now;
        }
        (self.lows, self.last_lows) = (lows, last);
    }
}

/// The walls give back less above this.
const HIGH_CUT_HZ: f32 = 9000.0;

/// A left speaker and its mirror image, whose reflections come at the same times. Either may be missing.
pub struct MirroredPair {
    pub speakers: [Option<usize>; 2],
    /// Those of the left one, in the host's frames.
    pub taps: Vec<FieldTap>,
}

pub struct EarlyFilters {
    pub pairs: Vec<MirroredPair>,
    pub decoder: Arc<DecoderFilters>,
    room: Shoebox,
    sample_rate_hz: f32,
    /// How much the filters after the taps delay a reflection, in the host's frames.
    lead_frames: usize,
}

impl EarlyFilters {
    /// The bass is left out of the reflections so that it stays even.
    const LOW_CUT_HZ: f32 = 150.0;
    /// A symmetrical room gives a centred sound the same reflections at both ears, so their phases are turned apart.
    const EAR_PHASE_AMOUNT: f32 = 0.8;

    pub fn new(
        room: Shoebox,
        speakers: &[VirtualSpeaker],
        direct: &DirectSound,
        ear_phase: &EarPhaseFilters,
        key: &SceneKey,
    ) -> Self {
        let mut decoder = DecoderFilters::new(direct, 1, key);
        for taps in decoder.mid_and_side.as_flattened_mut() {
            OnePole::new([HIGH_CUT_HZ], key.sample_rate_hz).shelve(taps, 1.0, 0.0);
        }
        let lead_frames = decoder.arrival_frames() + ear_phase.delay_frames();
        let mut early =
            Self { pairs: Vec::new(), decoder: decoder.into(), room, sample_rate_hz: key.sample_rate_hz, lead_frames };
        let mut lefts: Vec<Direction> = Vec::new();
        for (index, &VirtualSpeaker { direction, .. }) in speakers.iter().enumerate() {
            let side = usize::from(direction.azimuth_deg < 0.0);
            let left = if side == 0 { direction } else { direction.mirrored() };
            let has_room = |pair: &usize| lefts[*pair] == left && early.pairs[*pair].speakers[side].is_none();
            let pair = (0..lefts.len()).find(has_room).unwrap_or(lefts.len());
            if pair == lefts.len() {
                lefts.push(left);
                early.pairs.push(MirroredPair { speakers: [None; 2], taps: early.taps(left) });
            }
            early.pairs[pair].speakers[side] = Some(index);
        }
        early
    }

    /// What the turning reflections give for an impulse from each of `speakers` with the head at rest.
    pub fn at_rest(&self, speakers: usize, ear_phase: &EarPhaseFilters) -> Filters {
        let host_rate_hz = self.sample_rate_hz * self.decoder.spacing as f32;
        let filtered_frames =
            self.reach_frames() - self.lead_frames + self.decoder.reach_frames() + ear_phase.reach_frames();
        let frames = filtered_frames + seconds_to_frames(RING_S / 2.0, host_rate_hz);
        let response = |speaker: usize| {
            let mut clock = ControlClock::new(host_rate_hz);
            let (mut turning, mut sends) = (TurningReflections::new(self, ear_phase, &clock), Bus::new(speakers));
            // The first period would fade the filters in.
            turning.update(ear_phase, Orientation::default());
            turning.update(ear_phase, Orientation::default());
            let [mut left, mut right] = [(); 2].map(|()| vec![0.0; frames]);
            sends.open(speaker, STEP_FRAMES)[0] = 1.0;
            for (left, right) in left.chunks_mut(STEP_FRAMES).zip(right.chunks_mut(STEP_FRAMES)) {
                turning.process(self, &sends, clock.advance(left.len()), &mut [left, right]);
                sends.clear();
            }
            [left, right].map(without_ring)
        };
        // The direct sound shares the spectra, but not at a high rate, where its filters are longer than a block.
        let filters = if self.decoder.spacing <= 2 { Filters::prompt } else { Filters::new };
        filters(speakers, 2, &paths(&(0..speakers).map(response).collect::<Vec<_>>(), 0))
    }

    /// The latest tap, in the host's frames.
    pub fn reach_frames(&self) -> usize {
        seconds_to_frames(LAST_REFLECTION_S, self.sample_rate_hz) * self.decoder.spacing
    }

    /// What reaches each ear from a speaker in `direction` with the head at rest.
    pub fn spectra(
        &self,
        direction: Direction,
        ear_phase: &EarPhaseFilters,
        transform: &Transform,
    ) -> [Vec<Complex32>; 2] {
        let taps = self.taps(direction);
        let mut mid_and_side = [(); 2].map(|()| vec![0.0; transform.size()]);
        for (channel, filters) in self.decoder.mid_and_side.iter().enumerate() {
            for (filter, sum) in filters.iter().zip(&mut mid_and_side) {
                for tap in &taps {
                    add_scaled(filter, tap.gains[channel], &mut sum[tap.delay_frames / self.decoder.spacing..]);
                }
            }
        }
        let [mid, side] = mid_and_side.map(|response| transform.spectrum(&response));
        let turns = ear_phase.taps(Self::EAR_PHASE_AMOUNT, 1.0).map(|taps| transform.spectrum(&taps));
        [(0, 1.0), (1, -1.0)].map(|(ear, sign)| {
            let high_pass = |hz: f32| Complex32::new(0.0, hz) / Complex32::new(Self::LOW_CUT_HZ, hz);
            let bins = transform.frequencies_hz(self.sample_rate_hz).enumerate();
            bins.map(|(bin, hz)| (mid[bin] + sign * side[bin]) * high_pass(hz) * turns[ear][bin]).collect()
        })
    }

    /// Reflections that arrive in the same frame share a tap.
    fn taps(&self, direction: Direction) -> Vec<FieldTap> {
        let mut taps: Vec<FieldTap> = Vec::new();
        for image in first_reflections(&self.room, direction) {
            let delay_frames =
                seconds_to_frames(image.delay_s, self.sample_rate_hz) * self.decoder.spacing - self.lead_frames;
            let index = taps.iter().position(|tap| tap.delay_frames == delay_frames).unwrap_or(taps.len());
            if index == taps.len() {
                taps.push(FieldTap { delay_frames, gains: [0.0; 4] });
            }
            let gains = taps[index].gains.iter_mut().zip(harmonics::encode(image.direction.vector()));
            gains.for_each(|(gain, harmonic)| *gain += image.gain * harmonic);
        }
        taps
    }
}

fn without_ring(mut response: Vec<f32>) -> Vec<f32> {
    let mut spare_energy = RESTING_CUT_SHARE * energy(&response);
    while let Some(tap) = response.pop_if(|tap| tap.powi(2) <= spare_energy) {
        spare_energy -= tap.powi(2);
    }
    response
}

/// The listener's place as shares of the length and the width: on the room's axis, so that neither side is favoured.
const SEAT: [f32; 2] = [0.45, 0.5];
const EAR_HEIGHT_M: f32 = 1.2;
/// A speaker stands at least this far from every wall.
const CLEARANCE_M: f32 = 0.3;
const WALL_GAIN: f32 = 0.7;
const MOST_BOUNCES: i32 = 3;
/// Later ones would ring into the tail.
const LAST_REFLECTION_S: f32 = 0.0215;

/// A reflection, against the direct sound.
struct ImageSource {
    direction: Direction,
    delay_s: f32,
    gain: f32,
}

/// The first reflections of a speaker in `direction`.
fn first_reflections(room: &Shoebox, direction: Direction) -> Vec<ImageSource> {
    let is_early = |image: &ImageSource| (FIRST_REFLECTION_S..LAST_REFLECTION_S).contains(&image.delay_s);
    let mut images: Vec<ImageSource> = images(room, direction).filter(is_early).collect();
    // Bare walls would give more than the room's decay has to spend this early.
    let energy: f32 = images.iter().map(|image| image.gain * image.gain).sum();
    let damping = (room.early_energy() / energy).sqrt().min(1.0);
    images.iter_mut().for_each(|image| image.gain *= damping);
    images
}

/// The speaker and its mirror images, each against the speaker itself.
fn images(room: &Shoebox, direction: Direction) -> impl Iterator<Item = ImageSource> {
    let (size_m, towards) = (room.size_m, direction.vector());
    let listener_m = [SEAT[0] * size_m[0], SEAT[1] * size_m[1], EAR_HEIGHT_M];
    let distance_m = (0..3).fold(room.speaker_distance_m, |distance_m, axis| {
        let to_wall_m = if towards[axis] > 0.0 { size_m[axis] - listener_m[axis] } else { listener_m[axis] };
        distance_m.min((to_wall_m - CLEARANCE_M) / towards[axis].abs())
    });

    let range = || -MOST_BOUNCES..=MOST_BOUNCES;
    let cells = range().flat_map(move |x| range().flat_map(move |y| range().map(move |z| [x, y, z])));
    cells.map(move |cell| {
        let offset_m: [f32; 3] = std::array::from_fn(|axis| {
            let speaker_m = listener_m[axis] + distance_m * towards[axis];
            let in_cell_m = if cell[axis] % 2 == 0 { speaker_m } else { size_m[axis] - speaker_m };
            cell[axis] as f32 * size_m[axis] + in_cell_m - listener_m[axis]
        });
        let path_m = offset_m.iter().map(|metres| metres * metres).sum::<f32>().sqrt();
        ImageSource {
            direction: Direction::from_vector(offset_m),
            delay_s: (path_m - distance_m) / SPEED_OF_SOUND_M_PER_S,
            gain: WALL_GAIN.powi(cell.iter().map(|steps| steps.abs()).sum()) * distance_m / path_m,
        }
    })
}

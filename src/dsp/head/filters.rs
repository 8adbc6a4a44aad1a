//! A head as short filters and delays at one sample rate.

use std::f32::consts::TAU;

use realfft::num_complex::Complex32;

use super::{LEVEL_STEP_HZ, Point, grid_directions, grid_index_of};
use crate::dsp::design::{Transform, energy, fade_out, interpolated};
use crate::dsp::direction::Direction;
use crate::dsp::kernels::add_scaled;
use crate::dsp::measurements::Ears;
use crate::dsp::panner::Panner;
use crate::dsp::resample::delayed;
use crate::dsp::units::{db_to_gain, seconds_to_frames};

/// An equalised head in minimum phase has all but died away by then: the cut changes the KEMAR's level in a critical
/// band by 0.1 dB RMS.
const FILTER_S: f32 = 64.0 / 48_000.0;

/// The direct sound from one direction, with each ear's delay kept apart from its taps.
#[derive(Clone, Debug)]
pub struct DirectResponse {
    pub direction: Direction,
    pub ears: Ears,
    pub delay_frames: [f32; 2],
}

/// Direct sound from any direction, interpolated with the delays taken out.
#[derive(Debug)]
pub struct HeadFilters {
    responses: Vec<DirectResponse>,
    energies: Vec<[f32; 2]>,
    panner: Panner,
}

impl HeadFilters {
    /// From one response or more, on rings of equal elevation.
    pub(crate) fn new(responses: Vec<DirectResponse>) -> Self {
        Self {
            energies: responses.iter().map(|response| response.ears.each_ref().map(|ear| energy(ear))).collect(),
            panner: Panner::new(responses.iter().map(|response| response.direction)),
            responses,
        }
    }

    pub(super) fn of_grid(points: &[Point], sample_rate_hz: f32) -> Self {
        let synthesiser = Synthesiser::new(sample_rate_hz);
        let mut responses: Vec<DirectResponse> = Vec::new();
        for (point, direction) in points.iter().zip(grid_directions()) {
            // A symmetrical head needs only half of its filters made.
            let mirrored = grid_index_of(direction.mirrored());
            let is_mirrored = points[mirrored].mirrored().levels_db == point.levels_db;
            let ears = match responses.get(mirrored).filter(|_| is_mirrored) {
                Some(DirectResponse { ears: [left, right], .. }) => [right.clone(), left.clone()],
                None => synthesiser.ears(point),
            };
            let delay_frames = [-point.lag_s, point.lag_s].map(|lag_s| lag_s.max(0.0) * sample_rate_hz);
            responses.push(DirectResponse { direction, ears, delay_frames });
        }
        Self::new(responses)
    }

    /// The same head with every time difference multiplied by `ratio`.
    pub(crate) fn resized(&self, ratio: f32, sample_rate_hz: f32) -> Self {
        /// The middle of the band in which the ears follow the waveform's timing.
        const TIMING_HZ: f32 = 800.0;
        let step = TAU * TIMING_HZ / sample_rate_hz;
        let turns: Vec<Complex32> =
            (0..self.length_frames()).map(|frame| Complex32::cis(step * frame as f32)).collect();
        let own_delay =
            |taps: &Vec<f32>| taps.iter().zip(&turns).map(|(tap, turn)| turn * tap).sum::<Complex32>().arg() / step;
        let resize = |response: &DirectResponse| {
            // Part of the time difference lies in the taps, and the delay must make up for that part too.
            let ([left, right], [own_left, own_right]) =
                (response.delay_frames, response.ears.each_ref().map(own_delay));
            let lag_frames = ratio * (right - left) + (ratio - 1.0) * (own_right - own_left);
            DirectResponse { delay_frames: [-lag_frames, lag_frames].map(|lag| lag.max(0.0)), ..response.clone() }
        };
        Self::new(self.responses.iter().map(resize).collect())
    }

    /// The most taps that an ear has, its delay not counted.
    pub fn length_frames(&self) -> usize {
        self.responses.iter().flat_map(|response| &response.ears).map(Vec::len).max().unwrap_or(0)
    }

    /// The longest delay of any ear.
    pub fn longest_delay_frames(&self) -> usize {
        self.responses.iter().flat_map(|response| response.delay_frames).fold(0.0, f32::max).ceil() as usize
    }

    /// Writes the taps of one ear (0 is left) for `direction`, and returns the delay before them. Never allocates.
    pub fn blend(&self, direction: Direction, ear: usize, taps: &mut [f32]) -> f32 {
        taps.fill(0.0);
        let (mut delay_frames, mut wanted_energy) = (0.0, 0.0);
        for (index, weight) in self.panner.weights(direction).into_iter().filter(|&(_, weight)| weight > 0.0) {
            add_scaled(&self.responses[index].ears[ear], weight, taps);
            delay_frames += weight * self.responses[index].delay_frames[ear];
            wanted_energy += weight * self.energies[index][ear];
        }
        // Unlike responses partly cancel; the level between two points should not sag.
        let make_up = (wanted_energy / energy(taps).max(f32::MIN_POSITIVE)).sqrt().min(2.0);
        taps.iter_mut().for_each(|tap| *tap *= make_up);
        delay_frames
    }

    /// The left and the right ear's whole responses to `direction`, equally long.
    pub fn responses(&self, direction: Direction) -> Ears {
        let mut taps = vec![0.0; self.length_frames()];
        let mut ears = [0, 1].map(|ear| {
            let delay_frames = self.blend(direction, ear, &mut taps);
            delayed(&taps, delay_frames)
        });
        let frames = ears[0].len().max(ears[1].len());
        ears.iter_mut().for_each(|ear| ear.resize(frames, 0.0));
        ears
    }
}

/// Turns levels into minimum-phase taps.
pub struct Synthesiser {
    transform: Transform,
    sample_rate_hz: f32,
    length_frames: usize,
}

impl Synthesiser {
    pub fn new(sample_rate_hz: f32) -> Self {
        let length_frames = seconds_to_frames(FILTER_S, sample_rate_hz);
        Self { transform: Transform::new((4 * length_frames).next_power_of_two()), sample_rate_hz, length_frames }
    }

    pub fn ears(&self, point: &Point) -> Ears {
        point.levels_db.each_ref().map(|levels_db| {
            let gains = levels_db.map(db_to_gain);
            let magnitudes =
                self.transform.frequencies_hz(self.sample_rate_hz).map(|hz| interpolated(&gains, hz / LEVEL_STEP_HZ));
            let mut taps = self.transform.minimum_phase(&magnitudes.collect::<Vec<_>>())[..self.length_frames].to_vec();
            fade_out(&mut taps, self.length_frames / 8);
            taps
        })
    }
}

//! The centre of a stereo signal, predicted band by band and without latency.
//!
//! The model is L = C + A and R = C + B with C, A and B unrelated. Two coefficients in each band then give the
//! least-squares estimate of C, as the two-to-three box does in EP 2 384 028, claim 4 and figure 13.

use std::array::from_fn;

use aligned_vec::{AVec, avec};

use crate::binaural::control::{ControlClock, Progress};
use crate::dsp::kernels::bins::total_of_lanes;
use crate::dsp::kernels::{MulAdd, vectorised_fused};
use crate::dsp::leaky::Leak;
use crate::dsp::one_pole::OnePole;

const BANDS: usize = 8;
/// The bands are differences of low-passes at neighbouring edges, so they sum to the input exactly.
const EDGES_HZ: [f32; BANDS + 1] = [0.0, 150.0, 300.0, 600.0, 1200.0, 2400.0, 4800.0, 9600.0, f32::INFINITY];
/// About a speech sound's length.
const MEMORY_S: f32 = 0.06;

/// The frames that are split into bands before the bands are summed.
const RUN_FRAMES: usize = 64;

type Bands = [f32; BANDS];

#[derive(Clone, Copy)]
struct BandPasses {
    upper: OnePole<BANDS>,
    lower: OnePole<BANDS>,
}

impl BandPasses {
    #[inline(always)]
    fn step(&mut self, mul_add: MulAdd, input: Bands) -> Bands {
        let (upper, lower) = (self.upper.step_with(mul_add, input), self.lower.step_with(mul_add, input));
        from_fn(|band| upper[band] - lower[band])
    }
}

/// Left or right during one run.
struct Side {
    filters: [BandPasses; 2],
    weights: Bands,
    slopes: Bands,
}

impl Side {
    #[inline(always)]
    fn new(filters: [BandPasses; 2], from: Bands, to: Bands) -> Self {
        Self { filters, weights: from, slopes: from_fn(|band| to[band] - from[band]) }
    }

    /// Each band's part of the centre, and the band after its second pass.
    #[inline(always)]
    fn step(&mut self, mul_add: MulAdd, sample: f32, at: f32) -> (Bands, Bands) {
        let bands = self.filters[0].step(mul_add, [sample; BANDS]);
        let parts = from_fn(|band| bands[band] * mul_add.of(self.slopes[band], at, self.weights[band]));
        (parts, self.filters[1].step(mul_add, bands))
    }
}

#[derive(Clone, Copy)]
struct EstimatorState {
    /// For each side: the split that the centre is made of, and a second pass that sharpens it for the statistics.
    filters: [[BandPasses; 2]; 2],
    /// L², R² and LR, with the past fading.
    moments: [Bands; 3],
    /// Each side's coefficients at the start and at the end of this period.
    from: [Bands; 2],
    to: [Bands; 2],
}

pub struct CentreEstimator {
    state: EstimatorState,
    at_rest: EstimatorState,
    leak: Leak,
    /// For each frame of a run: the bands' parts of the centre, and left's bands after their second pass.
    run: [AVec<Bands>; 2],
}

impl CentreEstimator {
    pub fn new(clock: &ControlClock) -> Self {
        let edges = |first: usize| OnePole::new(from_fn(|band| EDGES_HZ[first + band]), clock.sample_rate_hz);
        let at_rest = EstimatorState {
            filters: [[BandPasses { upper: edges(1), lower: edges(0) }; 2]; 2],
            moments: Default::default(),
            from: Default::default(),
            to: Default::default(),
        };
        let run = [(); 2].map(|()| avec![[0.0; BANDS]; RUN_FRAMES]);
        Self { state: at_rest, at_rest, leak: Leak::new(MEMORY_S, clock.period_s()), run }
    }

    pub fn reset(&mut self) {
        self.state = self.at_rest;
    }

    /// Chooses the coefficients for the next period.
    pub fn update(&mut self) {
        let EstimatorState { moments, from, to, .. } = &mut self.state;
        *from = *to;
        for band in 0..BANDS {
            [to[0][band], to[1][band]] = coefficients(moments.map(|moment| moment[band]));
        }
        moments.as_flattened_mut().iter_mut().for_each(|moment| *moment *= self.leak.decay());
    }

    /// Takes the centre out of `left` and `right`, and writes it at the level it had in each.
    pub fn extract(&mut self, left: &mut [f32], right: &mut [f32], progress: Progress, centre: &mut [f32]) {
        let [parts, sharp] = self.run.each_mut().map(|bands| &mut bands[..]);
        let EstimatorState { filters, moments, from, to } = &mut self.state;
        let runs = left.chunks_mut(RUN_FRAMES).zip(right.chunks_mut(RUN_FRAMES));
        vectorised_fused(
            #[inline(always)]
            |mul_add| {
                // One side at a time, as the state of both does not fit in the registers.
                for ((left, right), (centre, progress)) in
                    runs.zip(centre.chunks_mut(RUN_FRAMES).zip(progress.chunks(RUN_FRAMES)))
                {
                    let (mut side, mut squares) = (Side::new(filters[0], from[0], to[0]), moments[0]);
                    for (((&left, &at), parts), sharp) in left.iter().zip(progress).zip(&mut *parts).zip(&mut *sharp) {
                        (*parts, *sharp) = side.step(mul_add, left, at);
                        squares = from_fn(|band| mul_add.of(sharp[band], sharp[band], squares[band]));
                    }
                    (filters[0], moments[0]) = (side.filters, squares);

                    let (mut side, [_, mut squares, mut products]) = (Side::new(filters[1], from[1], to[1]), *moments);
                    for (((&right, &at), parts), left_sharp) in right.iter().zip(progress).zip(&mut *parts).zip(&*sharp)
                    {
                        let (own_parts, sharp) = side.step(mul_add, right, at);
                        *parts = from_fn(|band| parts[band] + own_parts[band]);
                        squares = from_fn(|band| mul_add.of(sharp[band], sharp[band], squares[band]));
                        products = from_fn(|band| mul_add.of(left_sharp[band], sharp[band], products[band]));
                    }
                    (filters[1], moments[1], moments[2]) = (side.filters, squares, products);

                    for (((left, right), centre), parts) in left.iter_mut().zip(right).zip(centre).zip(&*parts) {
                        *centre = total_of_lanes(*parts);
                        *left -= *centre;
                        *right -= *centre;
                    }
                }
            },
        );
    }
}

/// The weights of left and right in the centre, from one band's L², R² and LR.
fn coefficients([left, right, cross]: [f32; 3]) -> [f32; 2] {
    /// With nothing of their own in either side, this makes the two share alike.
    const LEAST_OWN: f32 = 1e-3;
    let total = left + right + 1e-20;
    let common = cross.clamp(0.0, left.min(right)) / total;
    let [own_left, own_right] = [left, right].map(|power| power / total - common + LEAST_OWN);
    let scale = common / (common * (own_left + own_right) + own_left * own_right);
    [scale * own_right, scale * own_left]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::{RATE_HZ, SECOND, energy_db, noise, null_db, sine, sum};

    fn centre_of(mut left: Vec<f32>, mut right: Vec<f32>) -> Vec<f32> {
        let mut clock = ControlClock::new(RATE_HZ);
        let (mut estimator, mut centre, frames) =
            (CentreEstimator::new(&clock), vec![0.0; left.len()], clock.period_frames());
        for ((left, right), centre) in
            left.chunks_mut(frames).zip(right.chunks_mut(frames)).zip(centre.chunks_mut(frames))
        {
            estimator.update();
            estimator.extract(left, right, clock.advance(left.len()), centre);
        }
        centre.split_off(SECOND / 10)
    }

    #[test]
    fn centred_sound_is_all_centre_and_panned_or_opposed_sound_is_none() {
        let (signal, silence) = (noise(1, SECOND), vec![0.0; SECOND]);
        assert!(null_db(&centre_of(signal.clone(), signal.clone()), &signal[SECOND / 10..]) < -50.0);
        assert!(energy_db(&centre_of(signal.clone(), silence)) < -200.0);
        assert!(energy_db(&centre_of(signal.clone(), signal.iter().map(|sample| -sample).collect())) < -200.0);
    }

    #[test]
    fn centre_is_found_beside_a_panned_sound_in_another_band() {
        let (centred, panned) = (sine(200.0, 0.1, SECOND, RATE_HZ), sine(6000.0, 0.1, SECOND, RATE_HZ));
        let error_db = null_db(&centre_of(sum(&centred, &panned), centred.clone()), &centred[SECOND / 10..]);
        assert!(error_db < -20.0, "{error_db}");
    }
}

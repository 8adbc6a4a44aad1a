//! True peak: the values between samples, at four times the rate (ITU-R BS.1770, annex 2).

use std::f32::consts::PI;
use std::ops::Range;

use super::MAX_BLOCK_FRAMES;
use super::delay::History;
use super::kernels::{PHASE_TAPS as TAPS, Span, filter_phases, peak, vectorised};

/// How far before a frame the interpolation reads.
pub(super) const PAST_FRAMES: usize = TAPS - 1;
/// How long after a peak it is known.
pub const LAG_FRAMES: usize = TAPS / 2;
/// The frames that are interpolated together.
pub(super) const STRIP_FRAMES: usize = TAPS;
/// Two samples under this share of a level, -5.2 dB, are taken to have nothing above it between them. That spares most
/// of the work. A tone would have to lie over 0.31 of the rate to break it, and its other samples would show.
pub(super) const NEAR: f32 = 0.55;

/// Least-squares estimates from the latest eight samples, oldest first, for white noise up to 0.4 of the rate over a
/// floor 20 dB down: the value half a frame before the newest sample, and half a frame after it.
const CAUSAL_TAPS: [[f32; 8]; 2] = [
    [0.0364, -0.075, 0.125, -0.1848, 0.2577, -0.3702, 0.8069, 0.4551],
    [-0.1302, 0.2418, -0.3675, 0.4913, -0.5981, 0.6816, -0.7661, 1.1413],
];

pub(super) type Strip = [f32; STRIP_FRAMES];

/// One strip of a signal, oversampled.
pub(super) struct Points {
    /// For each frame a sample, and three values near it.
    pub values: [Strip; 4],
    /// The larger magnitude of that sample and the one before.
    pub neighbours: Strip,
}

pub(super) struct Interpolator {
    phases: [[f32; TAPS]; 3],
    /// The tap on the sample that the points lie before.
    sample_tap: usize,
}

impl Interpolator {
    /// Windowed sincs, for the three points between two samples [`LAG_FRAMES`] ago.
    pub fn centred() -> Self {
        let tap = |offset: f32| {
            let window = (PI / 2.0 * offset / (LAG_FRAMES as f32 + 0.5)).cos().powf(1.5);
            window * (PI * offset).sin() / (PI * offset)
        };
        let phase = |time: f32| std::array::from_fn(|at| tap((at + 1) as f32 - LAG_FRAMES as f32 - time));
        Self { phases: [0.25, 0.5, 0.75].map(phase), sample_tap: LAG_FRAMES }
    }

    /// Estimates on both sides of the newest sample, for where there is no time to wait. The third point is exact.
    pub fn causal() -> Self {
        let mut phases = [[0.0; TAPS], [0.0; TAPS], Self::centred().phases[1]];
        phases.iter_mut().zip(CAUSAL_TAPS).for_each(|(phase, taps)| phase[TAPS - taps.len()..].copy_from_slice(&taps));
        Self { phases, sample_tap: PAST_FRAMES }
    }

    /// The samples next to the points of `recent`, which is [`PAST_FRAMES`] and then the frames themselves.
    #[inline(always)]
    pub fn neighbours<'a>(&self, recent: &'a [f32]) -> &'a [f32] {
        &recent[self.sample_tap - 1..][..recent.len() - PAST_FRAMES + 1]
    }

    /// The points of [`PAST_FRAMES`] and then at most a strip.
    #[inline(always)]
    pub fn points(&self, recent: &[f32]) -> Points {
        let mut padded;
        let span: &Span = match recent.first_chunk() {
            Some(whole) => whole,
            None => {
                padded = [0.0; _];
                padded[..recent.len()].copy_from_slice(recent);
                &padded
            }
        };
        let [first, second, third] = filter_phases(span, &self.phases);
        let values = [*span[self.sample_tap..].first_chunk().expect("a whole strip"), first, second, third];
        let earlier = &span[self.sample_tap - 1..][..STRIP_FRAMES];
        Points { neighbours: std::array::from_fn(|frame| larger(earlier[frame], values[0][frame])), values }
    }
}

impl Points {
    /// The largest magnitude at each frame.
    #[inline(always)]
    pub fn levels(&self) -> Strip {
        let [a, b, c, d] = &self.values;
        std::array::from_fn(|frame| larger(larger(a[frame], b[frame]), larger(c[frame], d[frame])))
    }
}

/// The larger magnitude. Magnitudes sort as their bits do, and an integer maximum vectorises where a float one cannot.
#[inline(always)]
pub(super) fn larger(a: f32, b: f32) -> f32 {
    f32::from_bits(a.abs().to_bits().max(b.abs().to_bits()))
}

/// The largest magnitude, for use inside [`vectorised`].
#[inline(always)]
pub(super) fn largest(samples: &[f32]) -> f32 {
    f32::from_bits(samples.iter().fold(0, |most, sample| sample.abs().to_bits().max(most)))
}

/// Measures the true peak of a bus, [`LAG_FRAMES`] late. Sound well under the peak so far costs next to nothing.
pub struct TruePeak {
    interpolator: Interpolator,
    histories: Vec<History>,
}

impl TruePeak {
    /// For up to `channels`.
    pub fn new(channels: usize) -> Self {
        Self { interpolator: Interpolator::centred(), histories: vec![History::new(PAST_FRAMES); channels] }
    }

    /// Forgets the past.
    pub fn reset(&mut self) {
        self.histories.iter_mut().for_each(History::reset);
    }

    /// The true peak of any number of `frames` of `bus`, or `floor` if that is higher.
    pub fn highest(&mut self, bus: &[impl AsRef<[f32]>], frames: Range<usize>, floor: f32) -> f32 {
        frames.clone().step_by(MAX_BLOCK_FRAMES).fold(floor, |highest, start| {
            let block = start..frames.end.min(start + MAX_BLOCK_FRAMES);
            if !self.push(bus, block.clone(), highest) {
                return highest;
            }
            self.write_running(bus.len(), highest, &mut [0.0; MAX_BLOCK_FRAMES][..block.len()])
        })
    }

    /// Takes in at most a block, and says whether it may have a peak over `floor`.
    pub(super) fn push(&mut self, bus: &[impl AsRef<[f32]>], frames: Range<usize>, floor: f32) -> bool {
        let mut is_near = false;
        for (history, channel) in self.histories.iter_mut().zip(bus) {
            let recent = history.push(&channel.as_ref()[frames.clone()]);
            is_near = is_near || peak(self.interpolator.neighbours(recent)) > NEAR * floor;
        }
        is_near
    }

    /// Writes the highest true peak so far, beginning at `floor`, for the block just pushed. Returns the last.
    pub(super) fn write_running(&self, channels: usize, floor: f32, peaks: &mut [f32]) -> f32 {
        let (interpolator, frames, mut highest) = (&self.interpolator, peaks.len(), floor);
        let histories = &self.histories[..channels.min(self.histories.len())];
        vectorised(
            #[inline(always)]
            || {
                for (first, peaks) in (0..).step_by(STRIP_FRAMES).zip(peaks.chunks_mut(STRIP_FRAMES)) {
                    let span = first..first + PAST_FRAMES + peaks.len();
                    let (mut levels, mut neighbours) = ([0.0; STRIP_FRAMES], [0.0; STRIP_FRAMES]);
                    let mut is_near = false;
                    for history in histories {
                        let recent = &history.recent(frames)[span.clone()];
                        is_near |= largest(interpolator.neighbours(recent)) > NEAR * highest;
                    }
                    for history in histories.iter().filter(|_| is_near) {
                        let points = interpolator.points(&history.recent(frames)[span.clone()]);
                        for (frame, level) in points.levels().into_iter().enumerate() {
                            levels[frame] = larger(levels[frame], level);
                            neighbours[frame] = larger(neighbours[frame], points.neighbours[frame]);
                        }
                    }
                    if largest(&levels) <= highest {
                        peaks.fill(highest);
                        continue;
                    }
                    for ((peak, level), neighbour) in peaks.iter_mut().zip(levels).zip(neighbours) {
                        highest = if neighbour > NEAR * highest { highest.max(level) } else { highest };
                        *peak = highest;
                    }
                }
            },
        );
        highest
    }
}

#[cfg(test)]
mod tests {
    use ebur128::{EbuR128, Mode};

    use super::*;
    use crate::dsp::units::gain_to_db;
    use crate::support::{mixes, padded};

    #[test]
    fn tones_are_interpolated_within_a_tenth_of_a_db_up_to_18_khz() {
        for hz in [100.0, 5000.0, 12_000.0, 18_000.0] {
            let tone = |frame: f32| (2.0 * PI * hz / 48_000.0 * frame + 1.0).sin();
            let span: Vec<_> = (0..PAST_FRAMES + STRIP_FRAMES).map(|frame| tone(frame as f32)).collect();
            let points = Interpolator::centred().points(&span);
            for (values, before) in points.values.iter().zip([0.0, 0.75, 0.5, 0.25]) {
                for (frame, value) in values.iter().enumerate() {
                    let exact = tone((LAG_FRAMES + frame) as f32 - before);
                    assert!((value - exact).abs() < 0.0115, "{hz} Hz: {value} for {exact}");
                }
            }
        }
    }

    #[test]
    fn a_master_reads_as_on_another_meter_whatever_the_blocks() {
        let master: Vec<_> = mixes::limited(&mixes::song(1, 20_000), 0.98).iter().map(|x| padded(x, 20_100)).collect();
        let mut other = EbuR128::new(2, 48_000, Mode::TRUE_PEAK).unwrap();
        other.add_frames_planar_f32(&[&master[0], &master[1]]).unwrap();
        let expected = other.true_peak(0).unwrap().max(other.true_peak(1).unwrap()) as f32;
        let readings = [1, 67, 20_100].map(|frames| {
            let mut meter = TruePeak::new(2);
            (0..20_100).step_by(frames).fold(0.0, |floor, start| meter.highest(&master, start..start + frames, floor))
        });
        assert_eq!(readings, [readings[0]; 3]);
        assert!(expected > 1.0 && gain_to_db(readings[0] / expected).abs() < 0.15, "{readings:?} for {expected}");
    }
}

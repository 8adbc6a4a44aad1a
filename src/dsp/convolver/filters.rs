//! Responses made ready for a convolver: cut into partitions, transformed, and laid out in the order of reading.

use std::ops::Range;

use realfft::num_complex::Complex32;

use super::plan::{SHORTCUT, SMALLEST_BLOCK_FRAMES, Schedule, StagePlan, Workload};
use super::transform::BlockTransform;
use crate::dsp::design::{Transform, energy, fade_in, fade_out, raised_cosine};
use crate::dsp::kernels::Strip;

/// The response from one input to one output.
#[derive(Clone, Copy, Debug)]
pub struct Path<'a> {
    /// The input's index.
    pub input: usize,
    /// The output's index.
    pub output: usize,
    /// The taps. Zeros at the end cost nothing, and nor do those that all paths start with.
    pub response: &'a [f32],
}

/// All that a [`Convolver`](super::Convolver) reads and never changes.
pub struct Filters {
    pub(super) inputs: usize,
    pub(super) outputs: usize,
    pub(super) length_frames: usize,
    pub(super) direct_forms: Vec<DirectForm>,
    pub(super) stages: Vec<Schedule>,
    pub(super) shortcut: Option<Shortcut>,
}

/// All taps before one of the stages, as one more partition of it.
pub struct Shortcut {
    pub stage: usize,
    pub tiles: Vec<Tile>,
}

/// A path's taps that run in direct form.
pub struct DirectForm {
    pub input: usize,
    pub output: usize,
    pub taps: Vec<f32>,
}

impl Filters {
    /// Filters that give the convolution with `paths` exactly.
    pub fn new(inputs: usize, outputs: usize, paths: &[Path]) -> Self {
        Self::build(inputs, outputs, paths, usize::MAX, false)
    }

    /// The same, planned to transform each whole block as it arrives, however late the first tap is. A
    /// [`ShortConvolver`](super::ShortConvolver) can then share those spectra.
    pub fn prompt(inputs: usize, outputs: usize, paths: &[Path]) -> Self {
        Self::build(inputs, outputs, paths, SHORTCUT.block_frames, false)
    }

    /// Filters for reverberation, whose late partitions drop the high bins that have died away by then.
    pub fn band_limited(inputs: usize, outputs: usize, paths: &[Path]) -> Self {
        Self::build(inputs, outputs, paths, usize::MAX, true)
    }

    /// The complex multiply-adds for each frame of short calls, while every input sounds.
    pub fn products_per_frame(&self) -> f32 {
        let of_stage = |stage: &Schedule| {
            let products: usize = stage.jobs.iter().flatten().map(|(_, job)| job.products()).sum();
            products as f32 / (2 * stage.plan.block_frames) as f32
        };
        self.stages.iter().map(of_stage).sum()
    }

    /// The size of each transform that runs while every input sounds. One of size N runs every N / 2 frames.
    pub fn transform_sizes(&self) -> impl Iterator<Item = usize> {
        self.stages.iter().flat_map(|stage| {
            let transforms = stage.jobs[0].iter().filter(|(_, job)| job.is_fourier());
            transforms.map(|_| 2 * stage.plan.block_frames)
        })
    }

    /// The stages that the shortcut stands in for, and the rest.
    pub fn early_and_late(&self) -> [&[Schedule]; 2] {
        self.stages.split_at(self.shortcut.as_ref().map_or(0, |shortcut| shortcut.stage)).into()
    }

    fn build(inputs: usize, outputs: usize, paths: &[Path], latest_start: usize, is_band_limited: bool) -> Self {
        let is_tap = |tap: &f32| *tap != 0.0;
        let start = paths.iter().filter_map(|path| path.response.iter().position(is_tap)).min().unwrap_or(0);
        let end = paths.iter().filter_map(|path| path.response.iter().rposition(is_tap)).max().map_or(0, |at| at + 1);
        let direct_forms = paths.iter().filter_map(|&Path { input, output, response }| {
            let last = response.iter().take(SMALLEST_BLOCK_FRAMES).rposition(is_tap)?;
            Some(DirectForm { input, output, taps: response[..=last].to_vec() })
        });

        let start_frames = start.min(latest_start);
        let plans = Workload { inputs, outputs, paths: paths.len(), start_frames, end_frames: end }.plan();
        let band_limit = is_band_limited.then(|| BandLimit::new(&plans));
        let stages = plans.iter().zip(tiles_by_stage(paths, &plans, band_limit.as_ref()));
        let stages: Vec<Schedule> = stages.map(|(&plan, tiles)| Schedule::new(plan, outputs, tiles)).collect();
        let shortcut = Shortcut::new(paths, &stages);
        Self { inputs, outputs, length_frames: end, direct_forms: direct_forms.collect(), stages, shortcut }
    }
}

impl Shortcut {
    /// `None` if no stage has the spectra that it needs, or no tap comes before that stage.
    fn new(paths: &[Path], stages: &[Schedule]) -> Option<Self> {
        let stage = stages.iter().position(|stage| stage.plan.follows_shortcut())?;
        let tiles = tiles_by_stage(paths, &[SHORTCUT], None).pop().filter(|tiles| !tiles.is_empty())?;
        tiles.iter().all(|tile| stages[stage].transforms(tile.input)).then_some(Self { stage, tiles })
    }
}

fn tiles_by_stage(paths: &[Path], plans: &[StagePlan], band_limit: Option<&BandLimit>) -> Vec<Vec<Tile>> {
    let mut transforms: Vec<_> = plans.iter().map(|plan| BlockTransform::new(plan.block_frames)).collect();
    let mut by_stage: Vec<Vec<PathSpectra>> = plans.iter().map(|_| Vec::new()).collect();
    for &Path { input, output, response } in paths {
        let mut partitions = partition(response, plans);
        if let Some(band_limit) = band_limit {
            band_limit.cut_where_decayed(&mut partitions);
        }
        by_stage.iter_mut().for_each(|paths| paths.push(PathSpectra { input, output, by_age: Vec::new() }));
        for Partition { stage, age, taps, kept_bins } in partitions {
            let mut strips = transforms[stage].filter(&taps);
            strips.truncate(kept_bins / Strip::BINS);
            let by_age = &mut by_stage[stage].last_mut().expect("this path was added").by_age;
            by_age.resize(age, Vec::new());
            by_age.push(strips);
        }
    }
    by_stage.into_iter().map(|paths| Tile::all_of(&paths)).collect()
}

/// One block of one path's response.
pub struct Partition {
    pub stage: usize,
    pub age: usize,
    pub taps: Vec<f32>,
    /// The bins above these count as silent.
    kept_bins: usize,
}

/// The partitions of `response` that are not silent, in order of time.
pub fn partition(response: &[f32], plans: &[StagePlan]) -> Vec<Partition> {
    let mut partitions = Vec::new();
    for (stage, plan) in plans.iter().enumerate() {
        let blocks = response.get(plan.offset_frames..).unwrap_or_default().chunks(plan.block_frames);
        for (age, taps) in blocks.take(plan.partitions).enumerate() {
            if taps.iter().any(|&tap| tap != 0.0) {
                partitions.push(Partition { stage, age, taps: taps.to_vec(), kept_bins: plan.block_frames });
            }
        }
    }
    partitions
}

/// A tile holds about this many strips at most, so that the work can be dealt out finely.
const MOST_STRIPS: usize = 1024;

/// One path's spectra in one stage, by age. What is left off the end of either counts as silent.
pub struct PathSpectra {
    pub input: usize,
    pub output: usize,
    by_age: Vec<Vec<Strip>>,
}

/// A band of all partitions from one input to one output or two.
pub struct Tile {
    pub input: usize,
    pub outputs: Range<usize>,
    pub strips: Range<usize>,
    pub ages: usize,
    /// By strip, then by age, and then by output.
    pub partitions: Vec<Strip>,
}

impl Tile {
    /// Paths that follow each other, from one input to neighbouring outputs, share their tiles.
    pub fn all_of(paths: &[PathSpectra]) -> Vec<Self> {
        let runs = paths.chunk_by(|a, b| (a.input, a.output + 1) == (b.input, b.output));
        runs.flat_map(|run| run.chunks(2)).flat_map(Self::of_group).collect()
    }

    fn of_group(paths: &[PathSpectra]) -> Vec<Self> {
        let last_age = |strip: usize| {
            paths.iter().filter_map(|path| path.by_age.iter().rposition(|spectrum| strip < spectrum.len())).max()
        };
        let ages_by_strip: Vec<(usize, usize)> = (0..).map_while(|strip| Some((strip, last_age(strip)? + 1))).collect();
        let bands = ages_by_strip.chunk_by(|a, b| a.1 == b.1);
        let bands = bands.flat_map(|band| band.chunks(MOST_STRIPS.div_ceil(band[0].1 * paths.len())));
        bands.map(|band| Self::new(paths, band[0].0..band[0].0 + band.len(), band[0].1)).collect()
    }

    fn new(paths: &[PathSpectra], strips: Range<usize>, ages: usize) -> Self {
        let mut partitions = Vec::with_capacity(strips.len() * ages * paths.len());
        for (strip, age) in strips.clone().flat_map(|strip| (0..ages).map(move |age| (strip, age))) {
            let of_path = |path: &PathSpectra| path.by_age.get(age)?.get(strip).copied();
            partitions.extend(paths.iter().map(|path| of_path(path).unwrap_or(Strip::ZERO)));
        }
        let PathSpectra { input, output, .. } = paths[0];
        Self { input, outputs: output..output + paths.len(), strips, ages, partitions }
    }
}

/// The decay is followed in this many equal bands.
const BANDS: usize = 16;
/// A band is dropped once what is left of it is this share of its whole: 20 dB down, and 0.04 dB of its level.
const DECAYED_SHARE: f32 = 0.01;
/// A band whose whole is this far under the strongest band holds only noise.
const EMPTY_SHARE: f32 = 1e-5;
/// A partition's abrupt ends would spread into the dropped bins, and what is missing there would alias.
const TAPER_FRAMES: usize = 32;
/// The tapers dent the bins that are kept, so no partition is cut until the lowest band is down to this share.
const LOWS_SHARE: f32 = 0.1;
/// In a shorter partition the tapers would take too much.
const SHORTEST_BLOCK_FRAMES: usize = 1024;

/// Drops the bins of late partitions that a room's decay has emptied.
struct BandLimit {
    /// One for each stage.
    transforms: Vec<Transform>,
}

impl BandLimit {
    fn new(plans: &[StagePlan]) -> Self {
        Self { transforms: plans.iter().map(|plan| Transform::new(2 * plan.block_frames)).collect() }
    }

    /// Cuts each partition of one path to the lower half or quarter of its bins, as soon as the decay allows.
    fn cut_where_decayed(&self, partitions: &mut [Partition]) {
        let spectra: Vec<_> = partitions.iter().map(|part| self.transforms[part.stage].spectrum(&part.taps)).collect();
        let energies: Vec<[f32; BANDS]> = spectra.iter().map(|spectrum| band_energies(spectrum)).collect();
        let from = |first: usize| -> [f32; BANDS] {
            std::array::from_fn(|band| energies[first..].iter().map(|bands| bands[band]).sum())
        };
        let whole = from(0);
        let empty = EMPTY_SHARE * whole.iter().copied().fold(0.0, f32::max);

        for (index, partition) in partitions.iter_mut().enumerate() {
            let left = from(index);
            // The band under the cut is where the roll-off lies, so it must have decayed too.
            let has_decayed_above =
                |kept: &usize| (kept - 1..BANDS).all(|band| left[band] <= empty.max(DECAYED_SHARE * whole[band]));
            let transform = &self.transforms[partition.stage];
            if transform.size() / 2 >= SHORTEST_BLOCK_FRAMES
                && left[0] <= LOWS_SHARE * whole[0]
                && let Some(kept_bands) = [BANDS / 4, BANDS / 2].into_iter().find(has_decayed_above)
            {
                partition.kept_bins = transform.size() / 2 / BANDS * kept_bands;
                partition.taps = low_passed(&spectra[index], partition.kept_bins, transform);
            }
        }
    }
}

fn band_energies(spectrum: &[Complex32]) -> [f32; BANDS] {
    let bins = spectrum.len() - 1;
    let mut bands = spectrum.chunks(bins / BANDS).map(|band| band.iter().map(Complex32::norm_sqr).sum::<f32>());
    std::array::from_fn(|_| bands.next().unwrap_or(0.0) / bins as f32)
}

fn low_passed(spectrum: &[Complex32], kept_bins: usize, transform: &Transform) -> Vec<f32> {
    let block_frames = transform.size() / 2;
    let band_bins = block_frames / BANDS;
    let roll_off = |bin: usize| raised_cosine(2.0 * (kept_bins as f32 - bin as f32) / band_bins as f32 - 1.0);
    let low: Vec<Complex32> = spectrum.iter().enumerate().map(|(bin, value)| value * roll_off(bin)).collect();

    let mut taps = transform.response(&low);
    taps.truncate(block_frames);
    let untapered = energy(&taps);
    fade_in(&mut taps, TAPER_FRAMES);
    fade_out(&mut taps, TAPER_FRAMES);
    let make_up = (untapered / energy(&taps).max(f32::MIN_POSITIVE)).sqrt().min(1.1);
    taps.iter().map(|tap| tap * make_up).collect()
}

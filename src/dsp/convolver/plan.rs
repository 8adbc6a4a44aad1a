//! Choosing the cheapest way to cut a response into partitions, and dealing each stage's work out over its time.

use std::sync::Arc;

use super::filters::Tile;
use crate::dsp::kernels::Strip;

/// The first stage's block, and so the direct form's length.
pub const SMALLEST_BLOCK_FRAMES: usize = 64;
/// The stages' work is dealt out in steps of this, so that a host's shortest blocks share it too.
pub const STEP_FRAMES: usize = 16;
/// Up to this block a stage is small enough to do all its work at once.
const LARGEST_PROMPT_BLOCK_FRAMES: usize = 256;
/// A larger stage with less than a block to work in may do this many multiply-adds in 64 frames: about 20 µs.
const MOST_WORK_PER_SMALLEST_BLOCK: usize = 70_000;
/// That holds while its partitions stay in the caches: up to this many bins, which are 4 MB.
const MOST_CACHED_BINS: usize = 1 << 19;
/// A pass of a transform cannot be spread out, so this bounds the slowest step.
const LARGEST_BLOCK_FRAMES: usize = 8192;
/// The time of one transform over that of one partition's multiply-add, as the benchmarks measure it.
pub const TRANSFORM_COST: usize = 8;
/// The same for one path's direct form.
const DIRECT_FORM_COST: usize = 4;
/// Starting a job takes as long as this many frames of it.
const JOB_OVERHEAD_FRAMES: usize = 32;
/// The one partition that stands in for all before a stage of its block, if that stage starts where it ends.
pub const SHORTCUT: StagePlan =
    StagePlan { block_frames: LARGEST_PROMPT_BLOCK_FRAMES, offset_frames: 0, partitions: 1 };

/// A run of equal partitions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StagePlan {
    pub block_frames: usize,
    /// The first tap that the stage covers.
    pub offset_frames: usize,
    pub partitions: usize,
}

impl StagePlan {
    /// The smallest blocks over which each block's work is spread: from when the block is full until its output is due.
    fn working_blocks(&self) -> usize {
        ((self.offset_frames - self.block_frames) / SMALLEST_BLOCK_FRAMES + 1)
            .min(self.block_frames / SMALLEST_BLOCK_FRAMES)
    }

    /// The steps within that time, as frames after the block's end, but for those that are busy: stages that cannot
    /// wait work at each multiple of their block, and the effects redesign their filters in the two steps after it.
    pub fn working_times(&self) -> Vec<usize> {
        let last = ((self.offset_frames - self.block_frames) / SMALLEST_BLOCK_FRAMES * SMALLEST_BLOCK_FRAMES)
            .min(self.block_frames - 1);
        let is_free = |time: &usize| last == 0 || time % LARGEST_PROMPT_BLOCK_FRAMES > 2 * STEP_FRAMES;
        (0..=last).step_by(STEP_FRAMES).filter(is_free).collect()
    }

    pub fn follows_shortcut(&self) -> bool {
        (self.block_frames, self.offset_frames) == (SHORTCUT.block_frames, SHORTCUT.block_frames)
    }

    /// The first tap of a partition.
    fn start_of(&self, partition: usize) -> usize {
        self.offset_frames + partition * self.block_frames
    }
}

/// Where a stage might start: at once if it is small, else with a quarter of a block to work in, or a whole one.
fn offsets_frames(block_frames: usize) -> Vec<usize> {
    let quarters: &[usize] = if block_frames <= LARGEST_PROMPT_BLOCK_FRAMES { &[4] } else { &[5, 8] };
    quarters.iter().map(|quarters| quarters * block_frames / 4).collect()
}

/// What a convolver has to compute.
pub struct Workload {
    pub inputs: usize,
    pub outputs: usize,
    pub paths: usize,
    /// The first tap.
    pub start_frames: usize,
    /// One past the last tap.
    pub end_frames: usize,
}

impl Workload {
    /// The cheapest stages that cover all taps but those of the direct form.
    pub fn plan(&self) -> Vec<StagePlan> {
        let offset_frames = self.start_frames.max(SMALLEST_BLOCK_FRAMES);
        if offset_frames >= self.end_frames {
            return Vec::new();
        }
        let first_blocks = blocks_from(SMALLEST_BLOCK_FRAMES).filter(|&block| block <= offset_frames);
        let plans = first_blocks.filter_map(|block| self.plan_from(offset_frames, block));
        plans.chain(self.plan_with_shortcut(offset_frames)).min_by_key(|plan| self.mixed_cost(plan)).unwrap_or_default()
    }

    fn plan_with_shortcut(&self, offset_frames: usize) -> Option<Vec<StagePlan>> {
        let end_frames = SHORTCUT.block_frames;
        if !(offset_frames + 1..self.end_frames).contains(&end_frames) {
            return None;
        }
        let partitions = (end_frames - offset_frames).div_ceil(SMALLEST_BLOCK_FRAMES);
        let offset_frames = end_frames - partitions * SMALLEST_BLOCK_FRAMES;
        let early = StagePlan { block_frames: SMALLEST_BLOCK_FRAMES, offset_frames, partitions };
        Some([vec![early], self.plan_from(end_frames, SHORTCUT.block_frames)?].concat())
    }

    fn plan_from(&self, offset_frames: usize, block_frames: usize) -> Option<Vec<StagePlan>> {
        let reaching = |end: usize| {
            let partitions = end.saturating_sub(offset_frames).div_ceil(block_frames).max(1);
            Some(StagePlan { block_frames, offset_frames, partitions }).filter(|stage| self.is_even(stage))
        };
        let next_stages = blocks_from(2 * block_frames)
            .flat_map(|block| offsets_frames(block).into_iter().map(move |offset| (offset, block)));
        let continued = next_stages.filter_map(|(earliest_offset, next_block)| {
            let stage = reaching(earliest_offset)?;
            let next_offset = Some(stage.start_of(stage.partitions)).filter(|&offset| offset < self.end_frames)?;
            Some([vec![stage], self.plan_from(next_offset, next_block)?].concat())
        });
        self.cheapest(continued.chain(reaching(self.end_frames).map(|stage| vec![stage])))
    }

    /// A stage's time for each frame, in multiply-adds. All partitions but the first are read every second block.
    fn cost(&self, stage: &StagePlan) -> usize {
        let work = (self.inputs + self.outputs) * TRANSFORM_COST + self.paths * (2 + (stage.partitions - 1)) / 2;
        work + work * JOB_OVERHEAD_FRAMES / stage.block_frames
    }

    /// Whether a stage has time enough to do its work without a spike.
    fn is_even(&self, stage: &StagePlan) -> bool {
        let is_cached = self.paths * stage.partitions * stage.block_frames <= MOST_CACHED_BINS;
        let is_light = self.cost(stage) * stage.block_frames <= MOST_WORK_PER_SMALLEST_BLOCK * stage.working_blocks();
        stage.block_frames <= LARGEST_PROMPT_BLOCK_FRAMES
            || stage.working_blocks() * SMALLEST_BLOCK_FRAMES == stage.block_frames
            || (is_cached && is_light)
    }

    fn cheapest(&self, plans: impl Iterator<Item = Vec<StagePlan>>) -> Option<Vec<StagePlan>> {
        plans.min_by_key(|plan| self.total_cost(plan))
    }

    fn total_cost(&self, stages: &[StagePlan]) -> usize {
        stages.iter().map(|stage| self.cost(stage)).sum()
    }

    /// A plan's time in short calls and in whole blocks, together. Hosts give both.
    fn mixed_cost(&self, plan: &[StagePlan]) -> usize {
        let direct_forms = if self.start_frames < SMALLEST_BLOCK_FRAMES { self.paths } else { 0 };
        let short = direct_forms * DIRECT_FORM_COST + self.total_cost(plan);
        let shortcut = |stage| self.paths + self.total_cost(&plan[stage..]);
        short + plan.iter().position(StagePlan::follows_shortcut).map_or(short, shortcut)
    }
}

fn blocks_from(smallest_frames: usize) -> impl Iterator<Item = usize> {
    (smallest_frames.ilog2()..=LARGEST_BLOCK_FRAMES.ilog2()).map(|power| 1 << power)
}

/// One part of a transform. The largest is too long for one step, above all when its tables have left the caches.
#[derive(Clone, Copy, PartialEq)]
pub enum Pass {
    In,
    Fourier,
    Out,
    /// The three in a row, for a stage that does all its work at once.
    Whole,
}

impl Pass {
    /// Whether it is `part`, or holds it.
    #[inline(always)]
    pub fn has(self, part: Self) -> bool {
        self == part || self == Self::Whole
    }
}

pub enum StageJob {
    /// Transforms an input's latest two blocks.
    Forward { input: usize, pass: Pass },
    /// Adds a tile's products for this block, and all but the newest for the next.
    MultiplyAll(Arc<Tile>),
    /// Adds the products that the block before could not.
    MultiplyNewest(Arc<Tile>),
    /// Turns an output's spectrum into frames.
    Inverse { output: usize, pass: Pass },
}

impl StageJob {
    /// The complex multiply-adds in it.
    pub fn products(&self) -> usize {
        match self {
            Self::MultiplyAll(tile) => Strip::BINS * (2 * tile.partitions.len() - tile.partitions.len() / tile.ages),
            Self::MultiplyNewest(tile) => Strip::BINS * tile.partitions.len() / tile.ages,
            Self::Forward { .. } | Self::Inverse { .. } => 0,
        }
    }

    /// Its time. That of the products goes by how many bins of partitions they read.
    pub fn cost(&self, block_frames: usize) -> usize {
        match self {
            Self::MultiplyAll(tile) => Strip::BINS * tile.partitions.len(),
            Self::MultiplyNewest(_) => self.products(),
            Self::Forward { .. } | Self::Inverse { .. } => {
                TRANSFORM_COST * block_frames / if self.is_fourier() { 2 } else { 4 }
            }
        }
    }

    pub fn is_fourier(&self) -> bool {
        matches!(self, Self::Forward { pass, .. } | Self::Inverse { pass, .. } if pass.has(Pass::Fourier))
    }
}

pub struct Schedule {
    pub plan: StagePlan,
    /// The work on an even and on an odd block, each job with how many frames after the block's end it is done.
    pub jobs: [Vec<(usize, StageJob)>; 2],
}

impl Schedule {
    pub fn new(plan: StagePlan, outputs: usize, mut tiles: Vec<Tile>) -> Self {
        tiles.sort_by_key(|tile| tile.input);
        let (mut jobs, mut last_input) = ([Vec::new(), Vec::new()], None);
        let times = plan.working_times();
        let passes: &[Pass] = if times.len() == 1 { &[Pass::Whole] } else { &[Pass::In, Pass::Fourier, Pass::Out] };
        // The first half of the tiles have their turn on the even blocks, and the rest on the odd ones.
        for (turn, tile) in deal(tiles, &[0, 1], |tile| tile.partitions.len()) {
            let (input, tile) = (tile.input, Arc::new(tile));
            if last_input.replace(input) != Some(input) {
                jobs.iter_mut()
                    .for_each(|jobs| jobs.extend(passes.iter().map(|&pass| StageJob::Forward { input, pass })));
            }
            jobs[turn].push(StageJob::MultiplyAll(tile.clone()));
            jobs[1 - turn].push(StageJob::MultiplyNewest(tile));
        }
        let timed = |mut jobs: Vec<StageJob>| {
            jobs.extend(
                (0..outputs).flat_map(|output| passes.iter().map(move |&pass| StageJob::Inverse { output, pass })),
            );
            deal(jobs, &times, |job| job.cost(plan.block_frames))
        };
        Self { plan, jobs: jobs.map(timed) }
    }

    pub fn transforms(&self, wanted: usize) -> bool {
        self.jobs[0].iter().any(|(_, job)| matches!(*job, StageJob::Forward { input, .. } if input == wanted))
    }
}

/// Gives each item one of `slots`, in order, so that each slot gets about the same cost.
fn deal<T>(items: Vec<T>, slots: &[usize], cost: impl Fn(&T) -> usize) -> Vec<(usize, T)> {
    let (total, mut spent) = (items.iter().map(|item| cost(item) as u64).sum::<u64>(), 0);
    let with_slot = |item: T| {
        let middle = spent + cost(&item) as u64 / 2;
        spent += cost(&item) as u64;
        (slots[(middle * slots.len() as u64 / total) as usize], item)
    };
    items.into_iter().map(with_slot).collect()
}

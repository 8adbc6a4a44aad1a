//! Overlap-save at one block size, and the stages that run together.

use std::ops::Range;

use super::filters::Tile;
use super::plan::{Pass, SHORTCUT, STEP_FRAMES, Schedule, StageJob};
use super::short::InputSpectrum;
use super::transform::BlockTransform;
use crate::dsp::MAX_BLOCK_FRAMES;
use crate::dsp::delay::Ring;
use crate::dsp::kernels::{PartitionProducts, Strip};

/// Spectra that hold zeros while they do not sound.
struct Spectra {
    strips: Vec<Strip>,
    /// How many more blocks they sound for.
    sounding_blocks: usize,
}

impl Spectra {
    fn several(count: usize, strips_each: usize) -> Vec<Self> {
        let silent = |_| {
            let mut strips = vec![Strip::ZERO; strips_each];
            // Writing the zeros maps the pages now. Zeroed memory would fault them in on the audio thread.
            std::hint::black_box(&mut strips).fill(Strip::ZERO);
            Self { strips, sounding_blocks: 0 }
        };
        (0..count).map(silent).collect()
    }

    fn reset(&mut self) {
        if std::mem::take(&mut self.sounding_blocks) > 0 {
            self.strips.fill(Strip::ZERO);
        }
    }
}

/// The state of one stage.
struct OverlapSave {
    transform: BlockTransform,
    /// Whether the transform that is under way has sound in it. If not, its later passes are left out.
    is_transforming: bool,
    /// For each input, by strip, a circle of its latest blocks.
    past: Vec<Spectra>,
    partitions: usize,
    /// The place in each circle of the block that is being worked on.
    newest: usize,
    /// For each output.
    sums: Vec<Spectra>,
    /// The same for the next block, as far as it is known.
    next_sums: Vec<Spectra>,
    /// Whether the block is an even or an odd one.
    parity: usize,
    next_job: usize,
    /// Whether the finished sums are left as spectra.
    is_holding: bool,
}

impl OverlapSave {
    fn new(schedule: &Schedule, inputs: usize, outputs: usize) -> Self {
        let (block_frames, partitions) = (schedule.plan.block_frames, schedule.plan.partitions);
        let strips = block_frames / Strip::BINS;
        Self {
            transform: BlockTransform::new(block_frames),
            is_transforming: false,
            past: Spectra::several(inputs, strips * partitions),
            partitions,
            newest: 0,
            sums: Spectra::several(outputs, strips),
            next_sums: Spectra::several(outputs, strips),
            parity: 0,
            next_job: usize::MAX,
            is_holding: false,
        }
    }

    fn reset(&mut self) {
        self.past.iter_mut().chain(&mut self.sums).chain(&mut self.next_sums).for_each(Spectra::reset);
        (self.parity, self.next_job) = (0, usize::MAX);
    }

    /// Does the jobs that are due at `now`, a whole number of steps. Returns when the next ones are.
    #[inline]
    fn work(&mut self, schedule: &Schedule, now: u64, inputs: &[InputHistory], pending: &mut [Ring]) -> u64 {
        let plan = &schedule.plan;
        let into_block = now as usize & (plan.block_frames - 1);
        if into_block == 0 {
            std::mem::swap(&mut self.sums, &mut self.next_sums);
            (self.parity, self.next_job) = (1 - self.parity, 0);
            self.newest = self.newest.checked_sub(1).unwrap_or(self.partitions - 1);
        }
        let block_end = now - into_block as u64;

        while let Some((_, job)) = schedule.jobs[self.parity].get(self.next_job).filter(|(due, _)| *due <= into_block) {
            self.next_job += 1;
            match *job {
                StageJob::Forward { input, pass } => self.transform(pass, input, &inputs[input], block_end),
                StageJob::MultiplyAll(ref tile) => self.multiply(tile, true),
                StageJob::MultiplyNewest(ref tile) => self.multiply(tile, false),
                StageJob::Inverse { .. } if self.is_holding => {}
                StageJob::Inverse { output, pass } => {
                    let due = block_end + (plan.offset_frames - plan.block_frames) as u64;
                    self.transform_back(pass, output, &mut pending[output], due);
                }
            }
        }
        block_end + schedule.jobs[self.parity].get(self.next_job).map_or(plan.block_frames, |(due, _)| *due) as u64
    }

    /// Adds the newest block's convolution with `tiles` to `sums`, and plays those from `time` on. The stage has no work
    /// under way. `sums` gets the stage's own in return.
    fn play_with(&mut self, tiles: &[Tile], sums: &mut Vec<Spectra>, time: u64, pending: &mut [Ring]) {
        std::mem::swap(&mut self.sums, sums);
        tiles.iter().for_each(|tile| self.multiply(tile, false));
        for (output, pending) in pending.iter_mut().enumerate() {
            self.transform_back(Pass::Whole, output, pending, time);
        }
    }

    #[inline]
    fn transform(&mut self, pass: Pass, index: usize, input: &InputHistory, block_end: u64) {
        let (past, block_frames) = (&mut self.past[index], self.transform.block_frames());
        if pass.has(Pass::In) {
            self.is_transforming = input.has_sound_in_last(block_end, 2 * block_frames);
        }
        if !self.is_transforming {
            if pass.has(Pass::Out) && past.sounding_blocks > 0 {
                past.strips[self.newest..].iter_mut().step_by(self.partitions).for_each(|strip| *strip = Strip::ZERO);
                past.sounding_blocks -= 1;
            }
            return;
        }
        if pass.has(Pass::In) {
            self.transform.turn(input.last_blocks(block_end, block_frames));
        }
        if pass.has(Pass::Fourier) {
            self.transform.forward();
        }
        if pass.has(Pass::Out) {
            self.transform.split(self.partitions, &mut past.strips[self.newest..]);
            past.sounding_blocks = self.partitions;
        }
    }

    fn multiply(&mut self, tile: &Tile, is_whole: bool) {
        match (self.past[tile.input].sounding_blocks, tile.outputs.len()) {
            (0, _) => {}
            (_, 1) => self.multiply_into::<1>(tile, is_whole),
            _ => self.multiply_into::<2>(tile, is_whole),
        }
    }

    fn multiply_into<const OUTPUTS: usize>(&mut self, tile: &Tile, is_whole: bool) {
        PartitionProducts::<OUTPUTS> {
            partitions: tile.partitions.as_chunks().0,
            ages: tile.ages,
            past: &self.past[tile.input].strips[tile.strips.start * self.partitions..],
            slots: self.partitions,
            newest: self.newest,
            present: open(&mut self.sums, tile),
            next: is_whole.then(|| open(&mut self.next_sums, tile)),
        }
        .add();
    }

    #[inline]
    fn transform_back(&mut self, pass: Pass, output: usize, pending: &mut Ring, due: u64) {
        let sum = &mut self.sums[output];
        if pass.has(Pass::In) {
            self.is_transforming = std::mem::take(&mut sum.sounding_blocks) > 0;
        }
        if !self.is_transforming {
            return;
        }
        if pass.has(Pass::In) {
            self.transform.drain(&mut sum.strips);
        }
        if pass.has(Pass::Fourier) {
            self.transform.inverse();
        }
        if pass.has(Pass::Out) {
            self.transform.add_turned_back(pending.runs_mut(due, self.transform.block_frames()));
        }
    }
}

/// The strips that a tile adds to, whose sums then sound.
fn open<'a, const OUTPUTS: usize>(sums: &'a mut [Spectra], tile: &Tile) -> [&'a mut [Strip]; OUTPUTS] {
    let sums: &mut [Spectra; OUTPUTS] = sums[tile.outputs.start..].first_chunk_mut().expect("every output has a sum");
    sums.each_mut().map(|sum| {
        sum.sounding_blocks = 1;
        &mut sum.strips[tile.strips.clone()]
    })
}

/// Stages that run together, and the output that they have computed ahead of time.
pub struct Stages {
    stages: Vec<OverlapSave>,
    /// For each output, unless there is no stage.
    pending: Vec<Ring>,
    /// No stage has work before this frame.
    next_due: u64,
    /// The first stage's finished sums, while they wait for the shortcut's products. One inverse then serves both.
    held_sums: Vec<Spectra>,
}

impl Stages {
    pub fn new(schedules: &[Schedule], inputs: usize, outputs: usize) -> Self {
        let pending = schedules.last().map(|Schedule { plan, .. }| {
            vec![Ring::new(plan.offset_frames + plan.block_frames.max(2 * MAX_BLOCK_FRAMES)); outputs]
        });
        Self {
            stages: schedules.iter().map(|schedule| OverlapSave::new(schedule, inputs, outputs)).collect(),
            pending: pending.unwrap_or_default(),
            next_due: 0,
            held_sums: Spectra::several(outputs, SHORTCUT.block_frames / Strip::BINS),
        }
    }

    pub fn reset(&mut self) {
        self.stages.iter_mut().for_each(OverlapSave::reset);
        self.pending.iter_mut().for_each(Ring::reset);
        self.held_sums.iter_mut().for_each(Spectra::reset);
        self.next_due = 0;
    }

    /// Does the work of each step that `frames` from `time` on complete. The order is the same in any blocks.
    pub fn work(&mut self, schedules: &[Schedule], time: u64, frames: usize, inputs: &[InputHistory]) {
        self.next_due = self.next_due.max((time + 1).next_multiple_of(STEP_FRAMES as u64));
        while self.next_due <= time + frames as u64 {
            let stages = self.stages.iter_mut().zip(schedules);
            let dues = stages.map(|(stage, schedule)| stage.work(schedule, self.next_due, inputs, &mut self.pending));
            self.next_due = dues.min().unwrap_or(u64::MAX);
        }
    }

    /// The first stage's spectrum of an input's last two blocks, if they have sound and it has no work left on them.
    pub fn newest_spectrum(&self, schedule: &Schedule, input: usize) -> Option<InputSpectrum<'_>> {
        let stage = &self.stages[0];
        let (past, is_done) = (&stage.past[input], stage.next_job == schedule.jobs[stage.parity].len());
        let spectrum = InputSpectrum { past: &past.strips, slots: stage.partitions, newest: stage.newest };
        (is_done && past.sounding_blocks == stage.partitions).then_some(spectrum)
    }

    /// As [`Self::work`] for a whole block of the first stage, which also convolves that block with `tiles`.
    pub fn work_by_shortcut(&mut self, schedules: &[Schedule], tiles: &[Tile], time: u64, inputs: &[InputHistory]) {
        self.stages[0].is_holding = true;
        self.work(schedules, time, SHORTCUT.block_frames, inputs);
        self.stages[0].is_holding = false;
        self.stages[0].play_with(tiles, &mut self.held_sums, time, &mut self.pending);
    }

    /// Goes on at `time` without the shortcut that the block before has taken.
    pub fn leave_shortcut(&mut self, time: u64) {
        self.stages[0].play_with(&[], &mut self.held_sums, time, &mut self.pending);
    }

    /// Adds the output from `time` on to `part` of `outputs`.
    pub fn play(&mut self, time: u64, outputs: &mut [&mut [f32]], part: Range<usize>) {
        for (pending, output) in self.pending.iter_mut().zip(outputs) {
            pending.drain_into(time, &mut output[part.clone()]);
        }
    }

    /// Takes up the work again at `time`, for stages whose taps all lie within `reach_frames`.
    pub fn catch_up(&mut self, schedules: &[Schedule], time: u64, reach_frames: usize, inputs: &[InputHistory]) {
        let start = time - reach_frames as u64;
        self.reset();
        self.work(schedules, start, reach_frames, inputs);
        let past_output = self.pending.iter_mut().flat_map(|pending| pending.runs_mut(start, reach_frames));
        past_output.for_each(|run| run.fill(0.0));
    }
}

/// One input's past, and when it last made a sound.
#[derive(Clone)]
pub struct InputHistory {
    ring: Ring,
    silent_since: Option<u64>,
}

impl InputHistory {
    pub fn new(frames: usize) -> Self {
        Self { ring: Ring::new(frames), silent_since: None }
    }

    pub fn reset(&mut self) {
        if self.silent_since.take().is_some() {
            self.ring.reset();
        }
    }

    /// Whether any sound came later than `frames` before `time`.
    pub fn has_sound_in_last(&self, time: u64, frames: usize) -> bool {
        self.silent_since.is_some_and(|since| since + frames as u64 > time)
    }

    /// Stores the frames from `time` on.
    pub fn write(&mut self, time: u64, samples: &[f32], is_sound: bool) {
        if is_sound {
            self.silent_since = Some(time + samples.len() as u64);
        }
        if self.has_sound_in_last(time, self.ring.capacity_frames()) {
            self.ring.write(time, samples);
        }
    }

    /// The two blocks that end at `time`, which is a whole number of them. The older comes first.
    pub fn last_blocks(&self, time: u64, block_frames: usize) -> [&[f32]; 2] {
        [2, 1].map(|blocks| self.ring.block(time.wrapping_sub(blocks * block_frames as u64), block_frames))
    }
}

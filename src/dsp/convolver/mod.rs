//! Convolution of many inputs to a few outputs, with no latency and an even load.
//!
//! The first taps run in direct form. The rest run as overlap-save in stages of growing blocks, each with one
//! forward transform per input and one inverse per output. A long stage starts up to two of its blocks into the
//! response, which leaves it up to a block's time to do its work a little at a time (Gardner, 1995).
//!
//! The direct form and the smallest blocks are the dearest part, and are there only to serve short calls. A call that
//! brings a whole block of the stage after them takes a shortcut: one more partition of that stage does their work.

mod filters;
mod plan;
mod short;
mod stage;
mod transform;

use std::ops::Range;
use std::sync::Arc;

pub use filters::{Filters, Path};
pub use short::{InputSpectrum, ShortConvolver, ShortFilters};

use self::plan::{SHORTCUT, SMALLEST_BLOCK_FRAMES};
use self::stage::{InputHistory, Stages};
use crate::dsp::MAX_BLOCK_FRAMES;
use crate::dsp::delay::History;
use crate::dsp::kernels::{add_convolved, has_sound};

/// The state of a convolution. Any number of them can share one [`Filters`].
pub struct Convolver {
    filters: Arc<Filters>,
    inputs: Vec<InputHistory>,
    /// The direct form's input, if there is a direct form.
    histories: Vec<History>,
    /// The stages that the shortcut stands in for, and whether it did so last.
    early: Stages,
    early_are_behind: bool,
    late: Stages,
    /// How long after the last sound every buffer is clear.
    settling_frames: usize,
    now: u64,
}

impl Convolver {
    /// A silent convolver.
    pub fn new(filters: Arc<Filters>) -> Self {
        let block_frames = filters.stages.last().map_or(SMALLEST_BLOCK_FRAMES, |stage| stage.plan.block_frames);
        let [early, late] = filters.early_and_late().map(|stages| Stages::new(stages, filters.inputs, filters.outputs));
        let direct_inputs = if filters.direct_forms.is_empty() { 0 } else { filters.inputs };
        Self {
            // A stage reads two blocks while a third arrives.
            inputs: vec![InputHistory::new(3 * block_frames + MAX_BLOCK_FRAMES); filters.inputs],
            histories: vec![History::new(SMALLEST_BLOCK_FRAMES - 1); direct_inputs],
            early,
            early_are_behind: false,
            late,
            settling_frames: filters.length_frames + 8 * block_frames + 4 * MAX_BLOCK_FRAMES,
            now: 0,
            filters,
        }
    }

    /// The length of the longest response.
    pub fn tail_frames(&self) -> usize {
        self.filters.length_frames
    }

    /// Forgets the past.
    pub fn reset(&mut self) {
        self.inputs.iter_mut().for_each(InputHistory::reset);
        self.histories.iter_mut().for_each(History::reset);
        self.early.reset();
        self.late.reset();
        (self.early_are_behind, self.now) = (false, 0);
    }

    /// Adds the convolution of any number of frames to `outputs`. An empty input stands for silence.
    pub fn process(&mut self, inputs: &[&[f32]], outputs: &mut [&mut [f32]]) {
        let frames = outputs[0].len();
        for part in (0..frames).step_by(MAX_BLOCK_FRAMES).map(|start| start..frames.min(start + MAX_BLOCK_FRAMES)) {
            if self.is_idle(inputs, part.clone()) {
                self.now += part.len() as u64;
                continue;
            }
            let takes_shortcut = self.filters.shortcut.is_some()
                && part.len() == SHORTCUT.block_frames
                && self.now.is_multiple_of(SHORTCUT.block_frames as u64);
            for (index, samples) in inputs.iter().enumerate() {
                let sound = samples.get(part.clone()).filter(|samples| has_sound(samples));
                self.take_input(index, sound, part.clone(), (!takes_shortcut).then_some(outputs));
            }
            self.run_stages(takes_shortcut, outputs, part.clone());
            self.now += part.len() as u64;
        }
    }

    /// The spectrum that it has just made of an input, if that input ends with `past` and then a whole
    /// `block`. With [`Filters::prompt`] there is one after each call that brings a whole block of sound.
    pub fn spectrum_ending_with(&self, input: usize, [past, block]: [&[f32]; 2]) -> Option<InputSpectrum<'_>> {
        let (block_frames, [_, late]) = (SHORTCUT.block_frames, self.filters.early_and_late());
        let stage = late.first().filter(|stage| stage.plan.block_frames == block_frames)?;
        let past_start = block_frames.checked_sub(past.len())?;
        let spectrum =
            self.late.newest_spectrum(stage, input).filter(|_| self.now.is_multiple_of(block_frames as u64))?;
        let [older, newer] = self.inputs[input].last_blocks(self.now, block_frames);
        let are_same = |a: &[f32], b: &[f32]| bytemuck::cast_slice::<_, u8>(a) == bytemuck::cast_slice::<_, u8>(b);
        (are_same(block, newer) && are_same(past, &older[past_start..])).then_some(spectrum)
    }

    /// Whether every stage holds zeros, and no sound comes in. The stages can then start again at any frame.
    fn is_idle(&self, inputs: &[&[f32]], part: Range<usize>) -> bool {
        self.inputs.iter().all(|input| !input.has_sound_in_last(self.now, self.settling_frames))
            && inputs.iter().filter_map(|samples| samples.get(part.clone())).all(|samples| !has_sound(samples))
    }

    /// Keeps one input's frames, and adds its direct form to `outputs` if they are given.
    fn take_input(
        &mut self,
        index: usize,
        sound: Option<&[f32]>,
        part: Range<usize>,
        outputs: Option<&mut [&mut [f32]]>,
    ) {
        let input = &mut self.inputs[index];
        let samples = sound.unwrap_or(&[0.0; MAX_BLOCK_FRAMES][..part.len()]);
        input.write(self.now, samples, sound.is_some());
        if let Some(history) = self.histories.get_mut(index)
            && input.has_sound_in_last(self.now, SMALLEST_BLOCK_FRAMES)
        {
            let Some(outputs) = outputs else {
                history.push(&samples[samples.len() - SMALLEST_BLOCK_FRAMES..]);
                return;
            };
            let recent = history.push(samples);
            for path in self.filters.direct_forms.iter().filter(|path| path.input == index) {
                add_convolved(recent, &path.taps, &mut outputs[path.output][part.clone()]);
            }
        }
    }

    fn run_stages(&mut self, takes_shortcut: bool, outputs: &mut [&mut [f32]], part: Range<usize>) {
        let [early, late] = self.filters.early_and_late();
        if let Some(shortcut) = self.filters.shortcut.as_ref().filter(|_| takes_shortcut) {
            self.late.work_by_shortcut(late, &shortcut.tiles, self.now, &self.inputs);
        } else {
            if self.early_are_behind {
                self.late.leave_shortcut(self.now);
                self.early.catch_up(early, self.now, SHORTCUT.block_frames, &self.inputs);
            }
            self.late.work(late, self.now, part.len(), &self.inputs);
            self.early.work(early, self.now, part.len(), &self.inputs);
            self.early.play(self.now, outputs, part.clone());
        }
        self.early_are_behind = takes_shortcut;
        self.late.play(self.now, outputs, part);
    }
}

#[cfg(test)]
mod tests;

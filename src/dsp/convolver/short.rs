//! Filters of at most a block, on the spectra that a [`Convolver`](super::Convolver) makes of the same input anyway.
//!
//! With the forward transform paid for, such a filter costs less than its direct form. It holds no state, so each block
//! may take either way, and its taps may change between blocks.

use super::plan::SHORTCUT;
use super::transform::BlockTransform;
use crate::dsp::kernels::{PartitionProducts, Strip};

const BLOCK_FRAMES: usize = SHORTCUT.block_frames;
const STRIPS: usize = BLOCK_FRAMES / Strip::BINS;

/// One input's last two blocks, among the older spectra of a stage.
#[derive(Clone, Copy)]
pub struct InputSpectrum<'a> {
    pub(super) past: &'a [Strip],
    pub(super) slots: usize,
    pub(super) newest: usize,
}

/// The filters from one input to two outputs.
#[derive(Clone)]
pub struct ShortFilters(Box<[[Strip; 2]; STRIPS]>);

impl Default for ShortFilters {
    fn default() -> Self {
        Self(Box::new([[Strip::ZERO; 2]; STRIPS]))
    }
}

/// Sums the filtered inputs of one block in two outputs.
pub struct ShortConvolver {
    transform: BlockTransform,
    sums: [Vec<Strip>; 2],
    is_sounding: bool,
}

impl Default for ShortConvolver {
    fn default() -> Self {
        let sums = [(); 2].map(|()| vec![Strip::ZERO; STRIPS]);
        Self { transform: BlockTransform::new(BLOCK_FRAMES), sums, is_sounding: false }
    }
}

impl ShortConvolver {
    /// The frames of a block, and the most taps of a filter.
    pub const BLOCK_FRAMES: usize = BLOCK_FRAMES;

    /// Gives `filters` each output's taps, with the frame that each lies at. Never allocates.
    pub fn design(&mut self, taps: [impl Iterator<Item = (usize, f32)>; 2], filters: &mut ShortFilters) {
        for (output, taps) in taps.into_iter().enumerate() {
            let mut response = [0.0; BLOCK_FRAMES];
            // The inverse transform leaves out its division by the size.
            taps.for_each(|(frame, tap)| response[frame] = tap / BLOCK_FRAMES as f32);
            self.transform.turn([&response, &[0.0; BLOCK_FRAMES]]);
            self.transform.forward();
            self.transform.split(2, &mut filters.0.as_flattened_mut()[output..]);
        }
    }

    /// Adds one input to the sums.
    pub fn add(&mut self, InputSpectrum { past, slots, newest }: InputSpectrum, filters: &ShortFilters) {
        let present = self.sums.each_mut().map(Vec::as_mut_slice);
        PartitionProducts { partitions: &*filters.0, ages: 1, past, slots, newest, present, next: None }.add();
        self.is_sounding = true;
    }

    /// Adds the sums to a block of `outputs`, and leaves silence in their place.
    pub fn drain_into(&mut self, outputs: &mut [&mut [f32]; 2]) {
        if std::mem::take(&mut self.is_sounding) {
            for (sum, output) in self.sums.iter_mut().zip(outputs) {
                self.transform.drain(sum);
                self.transform.inverse();
                self.transform.add_turned_back([output, &mut []]);
            }
        }
    }
}

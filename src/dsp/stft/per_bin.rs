//! The storage of spectra, and of what is measured in them.

use std::ops::{Deref, DerefMut};
use std::slice;

use aligned_vec::{AVec, CACHELINE_ALIGN};

/// A value for each bin, used as a slice. It starts on a cache line, so that no vector straddles two.
#[derive(Clone, Debug, PartialEq)]
pub struct PerBin(AVec<f32>);

impl PerBin {
    /// `value` in each of `bins`.
    pub fn filled(value: f32, bins: usize) -> Self {
        std::iter::repeat_n(value, bins).collect()
    }
}

impl FromIterator<f32> for PerBin {
    fn from_iter<I: IntoIterator<Item = f32>>(values: I) -> Self {
        Self(AVec::from_iter(CACHELINE_ALIGN, values))
    }
}

impl Deref for PerBin {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        &self.0
    }
}

impl DerefMut for PerBin {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.0
    }
}

impl<'a> IntoIterator for &'a PerBin {
    type Item = &'a f32;
    type IntoIter = slice::Iter<'a, f32>;

    #[inline(always)]
    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<'a> IntoIterator for &'a mut PerBin {
    type Item = &'a mut f32;
    type IntoIter = slice::IterMut<'a, f32>;

    #[inline(always)]
    fn into_iter(self) -> Self::IntoIter {
        self.iter_mut()
    }
}

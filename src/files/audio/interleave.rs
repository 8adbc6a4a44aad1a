//! From frames of interleaved samples to separate channels, and back.
//!
//! With the number of channels fixed at compile time the loops become vector shuffles.

use std::array;
use std::ops::Range;

use crate::dsp::kernels::vectorised;

/// Copies whole frames into `range` of each channel.
pub fn split(samples: &[f32], channels: &mut [&mut [f32]], range: Range<usize>) {
    match channels.len() {
        1 => channels[0][range].copy_from_slice(samples),
        2 => split_fixed::<2>(samples, channels, range),
        6 => split_fixed::<6>(samples, channels, range),
        8 => split_fixed::<8>(samples, channels, range),
        count => {
            for (index, channel) in channels.iter_mut().enumerate() {
                let frames = samples.chunks_exact(count);
                channel[range.clone()].iter_mut().zip(frames).for_each(|(sample, frame)| *sample = frame[index]);
            }
        }
    }
}

/// Copies `range` of each channel into whole frames.
pub fn join(channels: &[&[f32]], range: Range<usize>, samples: &mut [f32]) {
    match channels.len() {
        2 => join_fixed::<2>(channels, range, samples),
        6 => join_fixed::<6>(channels, range, samples),
        8 => join_fixed::<8>(channels, range, samples),
        count => {
            for (index, channel) in channels.iter().enumerate() {
                let frames = samples.chunks_exact_mut(count);
                channel[range.clone()].iter().zip(frames).for_each(|(sample, frame)| frame[index] = *sample);
            }
        }
    }
}

fn split_fixed<const CHANNELS: usize>(samples: &[f32], channels: &mut [&mut [f32]], range: Range<usize>) {
    vectorised(
        #[inline(always)]
        || {
            let frames = samples.as_chunks::<CHANNELS>().0;
            let mut channels = channels.iter_mut();
            let mut channels: [&mut [f32]; CHANNELS] = array::from_fn(|_| {
                channels.next().map_or(&mut [][..], |channel| &mut channel[range.start..][..frames.len()])
            });
            for (time, frame) in frames.iter().enumerate() {
                channels.iter_mut().zip(frame).for_each(|(channel, &sample)| channel[time] = sample);
            }
        },
    );
}

fn join_fixed<const CHANNELS: usize>(channels: &[&[f32]], range: Range<usize>, samples: &mut [f32]) {
    vectorised(
        #[inline(always)]
        || {
            let frames = samples.as_chunks_mut::<CHANNELS>().0;
            let channels: [&[f32]; CHANNELS] = array::from_fn(|index| &channels[index][range.start..][..frames.len()]);
            for (time, frame) in frames.iter_mut().enumerate() {
                frame.iter_mut().zip(channels).for_each(|(sample, channel)| *sample = channel[time]);
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::noise;

    #[test]
    fn every_sample_goes_to_its_channel_and_back() {
        for count in 1..=14 {
            let samples = noise(1, 77 * count);
            let mut audio = vec![vec![0.0; 90]; count];
            split(&samples, &mut audio.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>(), 3..80);
            assert!(samples.iter().enumerate().all(|(at, &sample)| audio[at % count][3 + at / count] == sample));
            let mut joined = vec![0.0; samples.len()];
            join(&audio.iter().map(Vec::as_slice).collect::<Vec<_>>(), 3..80, &mut joined);
            assert_eq!(joined, samples);
        }
    }
}

//! A short-time Fourier transform from one or two inputs to any number of outputs.
//!
//! A frame's work is cut into steps, which run one by one while the next few milliseconds of input arrive, so that
//! no small block pays for a whole frame. Each step runs at a fixed sample, whatever the block size.

mod framing;
mod per_bin;
mod transform;

pub use framing::{Framing, OVERLAP};
pub use per_bin::PerBin;
pub use transform::Spectrum;
use transform::Transform;

use super::MAX_BLOCK_FRAMES;

/// One frame of the input.
#[derive(Clone, Debug)]
pub struct Frame {
    /// Left and right. White noise with a mean square of 1 gives each bin a mean power of 1.
    pub spectra: [Spectrum; 2],
    /// Whether every sample of the frame is zero, and so every bin.
    pub is_silent: bool,
}

/// What turns each frame of the input into a frame of each output.
pub trait FrameProcessor {
    /// The calls of [`Self::analyse`] for each frame. Each should cost no more than about one transform.
    const ANALYSIS_STEPS: usize = 1;

    /// Does one step of the work that the outputs share. Steps count from 0, and all come before any output.
    fn analyse(&mut self, step: usize, frame: &Frame);

    /// Writes every bin of one output and returns `true`, or returns `false` if the output is silent in this frame.
    ///
    /// Outputs are asked for in order. `spectrum` arrives holding anything.
    fn synthesise(&mut self, output: usize, frame: &Frame, spectrum: &mut Spectrum) -> bool;
}

/// Cuts two channels into frames, and joins a [`FrameProcessor`]'s frames into the outputs.
///
/// An output that is given an input's spectrum is that input, [`Framing::latency_frames`] later.
pub struct Stft {
    framing: Framing,
    transform: Transform,
    inputs: Vec<Vec<f32>>,
    outputs: Vec<Output>,
    frame: Frame,
    spectrum: Spectrum,
    /// The hop of the rings that input is arriving in. The frame in work is the other hops.
    hop: usize,
    /// How much of that hop has arrived.
    filled_frames: usize,
    done_steps: usize,
    silent_hops: usize,
}

struct Output {
    ring: Vec<f32>,
    /// The samples until the ring, and the last block played from it, hold only zeros. From then on it is skipped.
    busy_frames: usize,
}

impl Stft {
    /// A silent transform with `outputs` outputs.
    pub fn new(framing: Framing, outputs: usize) -> Self {
        let ring = vec![0.0; framing.ring_hops() * framing.hop_frames()];
        let spectrum = Spectrum::silent(framing.bins());
        Self {
            framing,
            transform: Transform::new(framing),
            inputs: vec![ring.clone(); 2],
            outputs: (0..outputs).map(|_| Output { ring: ring.clone(), busy_frames: 0 }).collect(),
            frame: Frame { spectra: [spectrum.clone(), spectrum.clone()], is_silent: true },
            spectrum,
            hop: 0,
            filled_frames: 0,
            done_steps: 0,
            silent_hops: framing.window_hops(),
        }
    }

    /// The same with one input. The second spectrum of each frame stays silent.
    #[must_use]
    pub fn with_one_input(mut self) -> Self {
        self.inputs.truncate(1);
        self
    }

    /// The frames until the next hop is complete.
    pub fn frames_to_hop(&self) -> usize {
        self.framing.hop_frames() - self.filled_frames
    }

    /// The sizes in use.
    pub fn framing(&self) -> Framing {
        self.framing
    }

    /// Whether an output has long been silent, so that its last [`MAX_BLOCK_FRAMES`] were all zeros.
    pub(crate) fn is_idle(&self, output: usize) -> bool {
        self.outputs[output].busy_frames == 0
    }

    /// Forgets the past.
    pub fn reset(&mut self) {
        self.inputs.iter_mut().for_each(|ring| ring.fill(0.0));
        for output in &mut self.outputs {
            output.ring.fill(0.0);
            output.busy_frames = 0;
        }
        self.frame.spectra.iter_mut().for_each(Spectrum::clear);
        self.frame.is_silent = true;
        (self.hop, self.filled_frames, self.done_steps, self.silent_hops) = (0, 0, 0, self.framing.window_hops());
    }

    /// Reads its inputs from the first of `channels`, and overwrites as many as there are outputs.
    pub fn process<P: FrameProcessor>(&mut self, channels: &mut [&mut [f32]], processor: &mut P) {
        let (hop_frames, work_frames) = (self.framing.hop_frames(), self.framing.work_frames());
        let (mut start, frames) = (0, channels[0].len());
        self.catch_up(processor);
        while start < frames {
            // The oldest synthesised hop starts to play when the frame's work ends. Until then the one before plays out.
            let ring_frames = self.framing.ring_hops() * hop_frames;
            let next_played = (self.hop + 1 + self.framing.skipped_hops()) * hop_frames;
            let played = (next_played + self.filled_frames - work_frames) % ring_frames;
            let stop = if self.filled_frames < work_frames { work_frames } else { hop_frames };
            let run = (stop - self.filled_frames).min(frames - start);
            for (ring, channel) in self.inputs.iter_mut().zip(channels.iter()) {
                ring[self.hop * hop_frames + self.filled_frames..][..run].copy_from_slice(&channel[start..][..run]);
            }
            for (output, channel) in self.outputs.iter_mut().zip(channels.iter_mut()) {
                match output.busy_frames {
                    0 => channel[start..][..run].fill(0.0),
                    _ => channel[start..][..run].copy_from_slice(&output.ring[played..][..run]),
                }
                output.busy_frames = output.busy_frames.saturating_sub(run);
            }
            start += run;
            self.filled_frames += run;
            self.catch_up(processor);
            if self.filled_frames == hop_frames {
                self.start_frame();
                self.catch_up(processor);
            }
        }
    }

    fn start_frame(&mut self) {
        let (hop_frames, window_hops) = (self.framing.hop_frames(), self.framing.window_hops());
        let is_silent = |ring: &Vec<f32>| ring[self.hop * hop_frames..][..hop_frames].iter().all(|&x| x == 0.0);
        self.silent_hops = if self.inputs.iter().all(is_silent) { window_hops.min(self.silent_hops + 1) } else { 0 };
        if self.silent_hops == window_hops && !self.frame.is_silent {
            self.frame.spectra.iter_mut().for_each(Spectrum::clear);
        }
        self.frame.is_silent = self.silent_hops == window_hops;
        (self.hop, self.filled_frames, self.done_steps) = ((self.hop + 1) % self.framing.ring_hops(), 0, 0);
    }

    /// Runs the steps that are due: a transform for each input, the analysis, and a transform for each output.
    fn catch_up<P: FrameProcessor>(&mut self, processor: &mut P) {
        let (inputs, work_frames) = (self.inputs.len(), self.framing.work_frames());
        let first_output_step = inputs + P::ANALYSIS_STEPS;
        let steps = first_output_step + self.outputs.len();
        let due_steps = (steps * self.filled_frames.min(work_frames)).checked_div(work_frames).unwrap_or(steps);
        let oldest_hop = self.hop + 1;
        for step in self.done_steps..due_steps {
            if let Some(output) = step.checked_sub(first_output_step) {
                let is_sounding = processor.synthesise(output, &self.frame, &mut self.spectrum);
                let Output { ring, busy_frames } = &mut self.outputs[output];
                if is_sounding {
                    *busy_frames = ring.len() + self.framing.hop_frames() + MAX_BLOCK_FRAMES;
                }
                if *busy_frames > 0 {
                    self.transform.overlap_add(is_sounding.then_some(&self.spectrum), ring, oldest_hop);
                }
            } else if step >= inputs {
                processor.analyse(step - inputs, &self.frame);
            } else if !self.frame.is_silent {
                self.transform.forward(&self.inputs[step], oldest_hop, &mut self.frame.spectra[step]);
            }
        }
        self.done_steps = due_steps;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::{Audio, RATE_HZ, energy_db, noise_bed, null_db};

    /// Gives the inputs in turn to the outputs, and counts what it sees.
    #[derive(Default)]
    struct Wire {
        calls: usize,
        sounding_frames: usize,
        bin_power: f32,
    }

    impl FrameProcessor for Wire {
        fn analyse(&mut self, _: usize, frame: &Frame) {
            let Spectrum { re, im } = &frame.spectra[0];
            self.calls += 1;
            self.sounding_frames += usize::from(!frame.is_silent);
            self.bin_power += re.iter().chain(im).map(|part| part * part).sum::<f32>() / re.len() as f32;
        }

        fn synthesise(&mut self, output: usize, frame: &Frame, spectrum: &mut Spectrum) -> bool {
            self.calls += 1;
            spectrum.copy_from(&frame.spectra[output % 2]);
            !frame.is_silent
        }
    }

    fn play(stft: &mut Stft, wire: &mut Wire, input: &Audio, block_frames: usize) -> Audio {
        let mut audio = input.clone();
        for start in (0..input[0].len()).step_by(block_frames) {
            let end = input[0].len().min(start + block_frames);
            stft.process(&mut audio.iter_mut().map(|channel| &mut channel[start..end]).collect::<Vec<_>>(), wire);
        }
        audio
    }

    #[test]
    fn untouched_spectra_give_the_input_at_the_latency() {
        let rates_hz = [8_000.0, 22_050.0, 44_100.0, 48_000.0, 384_000.0];
        for framing in rates_hz.map(Framing::new).into_iter().chain(rates_hz.map(Framing::low_latency)) {
            let (latency, input) = (framing.latency_frames(), noise_bed(3, framing.sample_rate_hz() as usize / 4));
            let output = play(&mut Stft::new(framing, 3), &mut Wire::default(), &input, 200);
            for (channel, output) in output.iter().enumerate() {
                assert!(null_db(&output[latency..], &input[channel % 2][..output.len() - latency]) < -125.0);
            }
        }
    }

    #[test]
    fn output_is_the_same_in_any_blocks_and_after_a_reset() {
        for framing in [Framing::new(RATE_HZ), Framing::low_latency(RATE_HZ)] {
            let (mut stft, input) = (Stft::new(framing, 2), noise_bed(2, 7001));
            let usual = play(&mut stft, &mut Wire::default(), &input, 256);
            for block_frames in [1, 63, 5000] {
                stft.reset();
                assert_eq!(play(&mut stft, &mut Wire::default(), &input, block_frames), usual);
            }
        }
    }

    #[test]
    fn bins_have_the_power_of_white_noise_and_silent_frames_are_marked() {
        let (framing, mut wire, mut input) = (Framing::new(RATE_HZ), Wire::default(), noise_bed(2, 20 * 448));
        input.iter_mut().for_each(|channel| channel.resize(40 * 448, 0.0));
        let output = play(&mut Stft::new(framing, 2), &mut wire, &input, 256);
        assert_eq!(wire.sounding_frames, 20 + OVERLAP - 1);
        assert!((10.0 * (wire.bin_power * 448.0).log10() - energy_db(&input[0])).abs() < 0.05);
        assert!(output[0][20 * 448 + framing.latency_frames() + framing.window_frames()..].iter().all(|&x| x == 0.0));
    }

    #[test]
    fn output_that_went_idle_comes_back_without_a_trace_of_its_past() {
        for framing in [Framing::new(RATE_HZ), Framing::low_latency(8_000.0)] {
            let (mut stft, sound) = (Stft::new(framing, 2), noise_bed(2, 3001));
            play(&mut stft, &mut Wire::default(), &sound, 256);
            assert!(!stft.is_idle(0));
            play(&mut stft, &mut Wire::default(), &vec![vec![0.0; 6000]; 2], 256);
            assert!(stft.is_idle(0));
            let output = play(&mut stft, &mut Wire::default(), &sound, 256);
            let expected = [vec![0.0; framing.latency_frames()], sound[0].clone()].concat();
            assert!(null_db(&output[0], &expected[..3001]) < -125.0);
        }
    }

    #[test]
    fn small_block_gets_a_small_share_of_a_frame() {
        let (mut stft, block) = (Stft::new(Framing::new(192_000.0), 12), noise_bed(12, 64));
        let calls = (0..100).map(|_| {
            let mut wire = Wire::default();
            play(&mut stft, &mut wire, &block, 64);
            wire.calls
        });
        assert_eq!(calls.max(), Some(2));
    }
}

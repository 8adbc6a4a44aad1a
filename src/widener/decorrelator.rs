//! The first stage: adds what the method makes, and Guard lets through, to the delayed input.

use std::ops::Range;

use super::gate::Gate;
use super::methods::{self, Addition, Filters, Timing};
use super::mono_safe::AddedSide;
use super::settings::WidenerSettings;
use crate::dsp::delay::Delay;
use crate::dsp::kernels::{vectorised, write_mid, write_side};
use crate::dsp::{Block, MAX_BLOCK_FRAMES};
use crate::rack::Latency;

pub struct Decorrelator {
    method: Widening,
    input_delays: [Delay; 2],
    latency_frames: usize,
    scratch: [Block; 3],
}

enum Widening {
    MonoSafe(Box<AddedSide>),
    /// These filter each channel by itself, so a panned source stays where it is with no gains by band.
    Allpasses {
        filters: Box<dyn Addition<2>>,
        /// Only a filter that looks ahead has pre-echo.
        gate: Option<Box<Gate>>,
        /// Bring the filters' delay up to Mono Safe's.
        delays: [Delay; 2],
        /// The depth that Guard allows, as a share of what Strength asks.
        depth_share: f32,
    },
}

impl Decorrelator {
    pub fn new(settings: &WidenerSettings, timing: Timing) -> Self {
        let (filter_frames, window_frames) = match settings.latency {
            Latency::Normal => (timing.filter_delay_frames, 2 * timing.quarter_frames()),
            Latency::Low => (0, 0),
        };
        let method = match methods::build(settings, timing) {
            Filters::MidCopy(copier) => Widening::MonoSafe(Box::new(AddedSide::new(copier, settings, timing))),
            Filters::Allpasses(filters) => Widening::Allpasses {
                filters,
                gate: (filter_frames > 0).then(|| Box::new(Gate::new(timing, settings.latency, settings.guard))),
                delays: [window_frames; 2].map(Delay::new),
                depth_share: depth_share(settings),
            },
        };
        let latency_frames = filter_frames + window_frames;
        Self {
            method,
            input_delays: [latency_frames; 2].map(Delay::new),
            latency_frames,
            scratch: [[0.0; MAX_BLOCK_FRAMES]; 3],
        }
    }

    pub fn latency_frames(&self) -> usize {
        self.latency_frames
    }

    pub fn tail_frames(&self) -> usize {
        match &self.method {
            Widening::MonoSafe(added_side) => added_side.tail_frames(),
            Widening::Allpasses { filters, .. } => filters.tail_frames(),
        }
    }

    /// The amplitude that Guard lets through in `range_hz`, as a share of what would be added without it.
    pub fn passed_share(&self, range_hz: Range<f32>) -> f32 {
        match &self.method {
            Widening::MonoSafe(added_side) => added_side.passed_share(range_hz),
            Widening::Allpasses { depth_share, .. } => *depth_share,
        }
    }

    /// See [`AddedSide::expect_peak_gain`].
    pub fn expect_peak_gain(&mut self, gain: f32) {
        if let Widening::MonoSafe(added_side) = &mut self.method {
            added_side.expect_peak_gain(gain);
        }
    }

    pub fn set(&mut self, settings: &WidenerSettings) {
        match &mut self.method {
            Widening::MonoSafe(added_side) => added_side.set(settings),
            Widening::Allpasses { filters, gate, depth_share: share, .. } => {
                filters.set_depth(settings.depth());
                gate.iter_mut().for_each(|gate| gate.switch(settings.guard));
                *share = depth_share(settings);
            }
        }
    }

    pub fn reset(&mut self) {
        self.input_delays.iter_mut().for_each(Delay::reset);
        match &mut self.method {
            Widening::MonoSafe(added_side) => added_side.reset(),
            Widening::Allpasses { filters, gate, delays, .. } => {
                filters.reset();
                gate.iter_mut().for_each(|gate| gate.reset());
                delays.iter_mut().for_each(Delay::reset);
            }
        }
    }

    /// Widens `left` and `right` in place. `delayed` receives them as they came in, but as late as they go out.
    pub fn process(&mut self, left: &mut [f32], right: &mut [f32], delayed: &mut [Block; 2]) {
        let frames = left.len();
        let [mid, first, second] = self.scratch.each_mut().map(|block| &mut block[..frames]);
        write_mid([left, right], mid);
        match &mut self.method {
            Widening::MonoSafe(added_side) => {
                write_side([left, right], second);
                added_side.process(mid, second, first);
            }
            Widening::Allpasses { filters, gate, delays, .. } => {
                first.fill(0.0);
                second.fill(0.0);
                filters.process([left, right], [first, second]);
                gate.iter_mut().for_each(|gate| gate.process(mid, &mut [first, second]));
                delays[0].process(first);
                delays[1].process(second);
            }
        }
        let [delayed_left, delayed_right] = delayed.each_mut().map(|block| &mut block[..frames]);
        self.input_delays[0].write_delayed(left, delayed_left);
        self.input_delays[1].write_delayed(right, delayed_right);
        let (to_right, sign) = if let Widening::MonoSafe(_) = self.method { (&*first, -1.0) } else { (&*second, 1.0) };
        write_sum(delayed_left, first, 1.0, left);
        write_sum(delayed_right, to_right, sign, right);
    }
}

fn write_sum(input: &[f32], addition: &[f32], sign: f32, output: &mut [f32]) {
    let frames = output.iter_mut().zip(input).zip(addition);
    vectorised(
        #[inline(always)]
        || frames.for_each(|((output, input), addition)| *output = input + sign * addition),
    );
}

fn depth_share(settings: &WidenerSettings) -> f32 {
    if settings.depth() > 0.0 { settings.depth() / settings.asked_depth() } else { 1.0 }
}

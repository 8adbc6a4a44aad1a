//! The audio thread's side of the VST3: a host's block, cut at each point of automation.

use std::ops::Range;
use std::slice;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use vst3::ComRef;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::{kInvalidArgument, kResultOk, tresult};

use super::core::{Core, edit_bit};
use crate::params::{Param, Parameters};
use crate::plugin::buses::Ports;
use crate::plugin::params::{Entry, ParamTable};
use crate::plugin::player::{Buffers, Player};
use crate::plugin::products::Product;
use crate::plugin::shared::Shared;

/// Longer blocks are processed in parts.
const MAX_PART_FRAMES: usize = 1024;
/// How long a point of automation outweighs a value that is set in any other way, during playback.
const POINT_HOLD_S: f32 = 0.5;

/// An active plugin.
pub struct Audio<E: Product> {
    shared: Arc<Shared<E>>,
    player: Player<E>,
    buffers: Buffers,
    /// One for each entry of the table of parameters.
    lanes: Vec<Lane<E::Settings>>,
    hold_frames: usize,
}

/// One parameter's automation.
struct Lane<S: 'static> {
    param: Option<&'static Param<S>>,
    /// The index of the block's queue for it, and of the next point there.
    cursor: Option<(i32, i32)>,
    /// The last point's value, and for how many more frames it holds.
    ///
    /// Hosts also pass automation to the editor, late and from another thread. That must not reach the sound.
    held: Option<(f32, usize)>,
}

impl<E: Product> Audio<E> {
    pub fn start(shared: &Arc<Shared<E>>, params: &ParamTable, ports: &Ports, sample_rate_hz: f32) -> Option<Self> {
        let lane = |entry: &Entry| Lane { param: E::Settings::param(entry.key), cursor: None, held: None };
        Some(Self {
            shared: Arc::clone(shared),
            player: Player::start(shared, ports, sample_rate_hz)?,
            buffers: Buffers::new(ports, MAX_PART_FRAMES),
            lanes: params.entries().iter().map(lane).collect(),
            hold_frames: (POINT_HOLD_S * sample_rate_hz) as usize,
        })
    }

    pub fn reset(&mut self) {
        self.player.reset();
        self.forget_automation();
    }

    pub fn forget_automation(&mut self) {
        self.lanes.iter_mut().for_each(|lane| lane.held = None);
    }

    /// `block` must be as a host passes it.
    pub unsafe fn process(&mut self, params: &ParamTable, block: &ProcessData, is_offline: bool) -> tresult {
        // SAFETY: As the caller promises.
        unsafe {
            let (inputs, outputs) =
                (channels(block.inputs, block.numInputs), channels(block.outputs, block.numOutputs));
            let changes = ComRef::from_raw(block.inputParameterChanges);
            let is_playing = block.processContext.as_ref().is_some_and(|context| {
                i64::from(context.state) & i64::from(ProcessContext_::StatesAndFlags_::kPlaying) != 0
            });
            let is_fit = block.symbolicSampleSize == SymbolicSampleSizes_::kSample32 as i32
                && outputs.len() >= self.buffers.outputs();
            let is_flush = block.numSamples <= 0 || outputs.is_empty();
            let frames = if is_flush || !is_fit { 0 } else { block.numSamples as usize };

            self.find_queues(params, changes);
            let mut start = 0;
            while start < frames {
                let end = self.apply_points(params, changes, start).min(frames).min(start + MAX_PART_FRAMES);
                self.buffers.read(inputs.iter().copied(), start..end);
                self.play(0..end - start, is_playing, is_offline);
                self.buffers.write(outputs.iter().copied(), start..end);
                start = end;
            }
            self.apply_points(params, changes, usize::MAX);

            if frames > 0 {
                (*block.outputs).silenceFlags = 0;
            }
            if is_flush || is_fit { kResultOk } else { kInvalidArgument }
        }
    }

    fn play(&mut self, frames: Range<usize>, is_playing: bool, is_offline: bool) {
        let mut controls = self.shared.params.controls();
        // A bounce runs ahead of the editor by any length of time.
        let passed_frames = if is_offline { 0 } else { frames.len() };
        for lane in &mut self.lanes {
            if let Some((param, (value, frames_left))) = lane.param.zip(lane.held) {
                param.set(&mut controls, value);
                lane.held = frames_left.checked_sub(passed_frames).map(|frames_left| (value, frames_left));
            }
        }
        self.player.process(controls, is_playing, &mut self.buffers.channels, frames);
    }

    fn find_queues(&mut self, params: &ParamTable, changes: Option<ComRef<IParameterChanges>>) {
        for (index, id, _) in queues(changes) {
            if let Some(lane) = params.entries().iter().position(|entry| entry.id == id) {
                self.lanes[lane].cursor = Some((index, 0));
            }
        }
    }

    /// Applies the points up to frame `now`, and gives the frame of the next one.
    fn apply_points(&mut self, params: &ParamTable, changes: Option<ComRef<IParameterChanges>>, now: usize) -> usize {
        let mut next = usize::MAX;
        for (lane, entry) in self.lanes.iter_mut().zip(params.entries()) {
            while let Some((queue_index, index)) = lane.cursor.take() {
                let Some((frame, position)) = queue(changes, queue_index).and_then(|queue| point(queue, index)) else {
                    break;
                };
                if frame > now {
                    (lane.cursor, next) = (Some((queue_index, index)), next.min(frame));
                    break;
                }
                lane.cursor = Some((queue_index, index + 1));
                if let Some(value) = set_position(entry, position) {
                    lane.held = Some((value, self.hold_frames));
                }
            }
        }
        next
    }
}

/// Sets a parameter to a host's position, unless that is no number, and gives the value.
pub fn set_position(entry: &Entry, position: ParamValue) -> Option<f32> {
    let value = position.is_finite().then(|| entry.value_at(position.clamp(0.0, 1.0) as f32))?;
    entry.set(value);
    Some(value)
}

/// What an inactive plugin makes of a block: the last point of each queue. `block` must be as a host passes it.
pub unsafe fn take_parameters(params: &ParamTable, block: &ProcessData) {
    // SAFETY: As the caller promises.
    for (_, id, queue) in queues(unsafe { ComRef::from_raw(block.inputParameterChanges) }) {
        if let Some((entry, (_, position))) = params.by_id(id).zip((0..).map_while(|index| point(queue, index)).last())
        {
            set_position(entry, position);
        }
    }
}

/// Has the host pass on to its UI thread what only that thread may tell it: a change that needs a restart, and edits
/// for which there is no timer. `block` must be as a host passes it.
pub unsafe fn echo<E: Product>(core: &Core<E>, block: &ProcessData) {
    let (params, is_reminder) = (&core.params, core.shared.link.is_reminder_due.swap(false, Relaxed));
    if is_reminder {
        params.repeat_restart();
    }
    // SAFETY: As the caller promises.
    let [changes, echoes] =
        [block.inputParameterChanges, block.outputParameterChanges].map(|list| unsafe { ComRef::from_raw(list) });
    let Some(echoes) = echoes else { return };
    let edited = core.edited.swap(0, Relaxed);
    for (index, entry) in params.entries().iter().enumerate() {
        let asks_for_restart = entry.needs_restart
            && (is_reminder || queues(changes).any(|(_, id, _)| id == entry.id))
            && core.is_active.load(Relaxed)
            && params.is_restart_due();
        if asks_for_restart || edited & edit_bit(index) != 0 {
            // SAFETY: As the caller promises.
            unsafe {
                let queue = ComRef::from_raw(echoes.addParameterData(&entry.id, &mut 0));
                queue.map(|queue| queue.addPoint(0, entry.position().into(), &mut 0));
            }
        }
    }
}

/// Each queue with its index and its parameter's ID.
fn queues(
    changes: Option<ComRef<IParameterChanges>>,
) -> impl Iterator<Item = (i32, ParamID, ComRef<IParamValueQueue>)> {
    // SAFETY: The reference is valid.
    let count = changes.map_or(0, |changes| unsafe { changes.getParameterCount() });
    // SAFETY: As above.
    (0..count)
        .filter_map(move |index| queue(changes, index).map(|queue| (index, unsafe { queue.getParameterId() }, queue)))
}

fn queue(changes: Option<ComRef<IParameterChanges>>, index: i32) -> Option<ComRef<IParamValueQueue>> {
    // SAFETY: A queue lives as long as its list.
    unsafe { ComRef::from_raw(changes?.getParameterData(index)) }
}

/// A point's frame and position.
fn point(queue: ComRef<IParamValueQueue>, index: i32) -> Option<(usize, ParamValue)> {
    let (mut frame, mut position) = (0, 0.0);
    // SAFETY: The reference is valid, and there is room for the answer.
    let is_found =
        unsafe { index < queue.getPointCount() && queue.getPoint(index, &mut frame, &mut position) == kResultOk };
    is_found.then_some((frame.max(0) as usize, position))
}

/// The channels of the first of `count` buses, which must be as a host passes them. An inactive bus may have none, or
/// null ones.
unsafe fn channels<'a>(buses: *const AudioBusBuffers, count: i32) -> &'a [*mut f32] {
    // SAFETY: There is a bus if the host counts one, and both members of its union are pointers.
    unsafe {
        let bus = if count > 0 { buses.as_ref() } else { None };
        match bus.map(|bus| (bus.__field0.channelBuffers32, bus.numChannels)) {
            Some((channels, count @ 1..)) if !channels.is_null() => slice::from_raw_parts(channels, count as usize),
            _ => &[],
        }
    }
}

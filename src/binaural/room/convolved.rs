//! Convolves each virtual speaker's room send with the room's responses and the shared tail (EP 1 072 089, claim 1).
//!
//! Long filters cannot be redesigned as the head turns. Those of a measured room stay fixed to the head, and each send
//! is panned among them.

use std::sync::Arc;

use super::measured::take_shared_tail;
use crate::binaural::control::{Bus, EarBlocks, GainRamp, Progress};
use crate::binaural::input::VirtualSpeaker;
use crate::binaural::scene::{SceneFilters, SceneKey};
use crate::binaural::settings::TailMode;
use crate::dsp::convolver::{Convolver, Filters, Path};
use crate::dsp::direction::{Direction, Orientation};
use crate::dsp::divider::{self, Divider};
use crate::dsp::measured_room::RoomResponse;
use crate::dsp::measurements::Ears;
use crate::dsp::panner::Panner;

/// How far a send's gain into one response may move in a control period. A jump then takes two.
const LARGEST_PAN_STEP: f32 = 0.5;

#[derive(Clone, Copy, Default)]
struct Pan {
    gain: GainRamp,
    target: f32,
}

/// A response for each of the room's own speakers.
struct PerSpeaker {
    /// For each send, its gain into each response.
    pans: Vec<Vec<Pan>>,
    panned_for: Option<Orientation>,
    inputs: Bus,
    convolver: Convolver,
}

/// One tail for all sends, fed by their stereo downmix.
struct SharedTail {
    /// Each send's gains into the left and the right input.
    downmix: Vec<[f32; 2]>,
    inputs: Bus,
    convolver: Convolver,
}

pub struct ConvolvedRoom {
    divider: Divider,
    per_speaker: Option<PerSpeaker>,
    shared_tail: Option<SharedTail>,
}

impl ConvolvedRoom {
    pub fn new(room: &RoomFilters, speakers: &[VirtualSpeaker]) -> Self {
        Self {
            divider: Divider::new(room.rate_factor, room.responses + 2),
            per_speaker: room.per_speaker.as_ref().map(|(_, filters)| PerSpeaker {
                pans: vec![vec![Pan::default(); room.responses]; speakers.len()],
                panned_for: None,
                inputs: Bus::new(room.responses),
                convolver: Convolver::new(filters.clone()),
            }),
            shared_tail: room.shared_tail.as_ref().map(|filters| SharedTail {
                downmix: speakers.iter().map(VirtualSpeaker::tail_gains).collect(),
                inputs: Bus::new(2),
                convolver: Convolver::new(filters.clone()),
            }),
        }
    }

    pub fn tail_frames(&self) -> usize {
        let own_frames = self.per_speaker.as_ref().map_or(0, |own| own.convolver.tail_frames());
        let shared_frames = self.shared_tail.as_ref().map_or(0, |tail| tail.convolver.tail_frames());
        self.divider.tail_frames(own_frames.max(shared_frames))
    }

    pub fn reset(&mut self) {
        self.divider.reset();
        if let Some(own) = &mut self.per_speaker {
            for pan in own.pans.iter_mut().flatten() {
                pan.gain.ramp_to(pan.target);
                pan.gain.settle();
            }
            own.convolver.reset();
        }
        self.shared_tail.iter_mut().for_each(|tail| tail.convolver.reset());
    }

    pub fn update(&mut self, scene: &SceneFilters, orientation: Orientation) {
        let panner = scene.room.as_ref().and_then(|room| room.per_speaker.as_ref()).map(|(panner, _)| panner);
        let Some((own, panner)) = self.per_speaker.as_mut().zip(panner) else { return };
        // A built-in room has only diffuse tails here, which have no direction to turn.
        let orientation = if scene.early.is_some() { Orientation::default() } else { orientation };
        if own.panned_for.replace(orientation) != Some(orientation) {
            for (pans, speaker) in own.pans.iter_mut().zip(&scene.speakers) {
                let shares = panner.shares(orientation.relative(speaker.direction));
                // Reflections of different speakers are unrelated, so they add in power.
                pans.iter_mut().zip(shares).for_each(|(pan, share)| pan.target = share.sqrt());
            }
        }
        for Pan { gain, target } in own.pans.iter_mut().flatten() {
            gain.ramp_to(target.clamp(gain.end() - LARGEST_PAN_STEP, gain.end() + LARGEST_PAN_STEP));
        }
    }

    pub fn add(&mut self, sends: &Bus, progress: Progress, ears: &mut EarBlocks) {
        let own = self.per_speaker.as_mut().map(|own| own.pan(sends, progress));
        let shared = self.shared_tail.as_mut().map(|tail| tail.mix_down(sends, progress));
        let ((own_inputs, own), (shared_inputs, shared)) = (own.unzip(), shared.unzip());
        let own_count = own_inputs.map_or(0, |inputs| inputs.signals().count());
        let signals = own_inputs.into_iter().chain(shared_inputs).flat_map(Bus::signals);
        let mut inputs: [&[f32]; Divider::MOST_INPUTS] = Default::default();
        let count = inputs.iter_mut().zip(signals).map(|(input, signal)| *input = signal).count();

        self.divider.process(&inputs[..count], ears, |inputs, ears| {
            let (own_inputs, shared_inputs) = inputs.split_at(own_count);
            own.into_iter().for_each(|convolver| convolver.process(own_inputs, ears));
            shared.into_iter().for_each(|convolver| convolver.process(shared_inputs, ears));
        });
    }
}

impl PerSpeaker {
    /// Returns the convolver's inputs with it.
    fn pan(&mut self, sends: &Bus, progress: Progress) -> (&Bus, &mut Convolver) {
        self.inputs.clear();
        for (pans, send) in self.pans.iter().zip(sends.signals()) {
            pans.iter().enumerate().for_each(|(input, pan)| self.inputs.add(input, send, pan.gain, progress));
        }
        (&self.inputs, &mut self.convolver)
    }
}

impl SharedTail {
    /// Returns the convolver's inputs with it.
    fn mix_down(&mut self, sends: &Bus, progress: Progress) -> (&Bus, &mut Convolver) {
        self.inputs.clear();
        for (gains, send) in self.downmix.iter().zip(sends.signals()) {
            (0..2).for_each(|side| self.inputs.add(side, send, GainRamp::steady(gains[side]), progress));
        }
        (&self.inputs, &mut self.convolver)
    }
}

pub struct RoomResponses {
    per_speaker: Option<(RoomPanner, Vec<RoomResponse>)>,
    /// For the left and the right input.
    shared_tail: Option<[Ears; 2]>,
}

/// Filters to run within a [`Divider`](divider::Divider), whose delay they leave out.
pub struct RoomFilters {
    pub rate_factor: usize,
    /// How many inputs `per_speaker` has.
    pub responses: usize,
    pub per_speaker: Option<(RoomPanner, Arc<Filters>)>,
    /// From the left and the right input to each ear.
    shared_tail: Option<Arc<Filters>>,
}

impl RoomResponses {
    pub fn shared(tail: [Ears; 2]) -> Self {
        Self { per_speaker: None, shared_tail: Some(tail) }
    }

    pub fn per_speaker(responses: Vec<RoomResponse>) -> Self {
        let panner = RoomPanner::new(responses.iter().map(|response| response.direction));
        Self { per_speaker: Some((panner, responses)), shared_tail: None }
    }

    /// From what follows each measured speaker's direct sound, unless that is silence.
    pub fn measured(
        rests: Vec<RoomResponse>,
        speakers: &[VirtualSpeaker],
        onset_frames: usize,
        key: &SceneKey,
    ) -> Option<Self> {
        rests.iter().flat_map(|rest| &rest.ears).flatten().find(|&&tap| tap != 0.0)?;
        let mut room = Self::per_speaker(rests);
        if let (TailMode::Shared, Some((panner, rests))) = (key.tail_mode, &mut room.per_speaker) {
            room.shared_tail = take_shared_tail(rests, panner, speakers, onset_frames, key.sample_rate_hz);
        }
        Some(room)
    }

    /// The responses that a virtual speaker plays through with the head at rest, each with its gain.
    pub fn responses_for(&self, speaker: &VirtualSpeaker) -> impl Iterator<Item = (&Ears, f32)> {
        let own = self.per_speaker.iter().flat_map(|(panner, responses)| {
            responses.iter().map(|response| &response.ears).zip(panner.shares(speaker.direction).map(f32::sqrt))
        });
        own.chain(self.shared_tail.iter().flatten().zip(speaker.tail_gains())).filter(|&(_, gain)| gain > 0.0)
    }

    pub fn into_filters(self, rate_factor: usize) -> RoomFilters {
        let start_frames = divider::delay_frames(rate_factor);
        let responses = self.per_speaker.as_ref().map_or(0, |(_, responses)| responses.len());
        let per_speaker = self.per_speaker.map(|(panner, own)| {
            (panner, Filters::new(responses, 2, &paths(own.iter().map(|response| &response.ears), start_frames)).into())
        });
        // Dropping the high bins of late partitions is claim 4 of EP 1 072 089.
        let shared_tail =
            self.shared_tail.map(|inputs| Filters::band_limited(2, 2, &paths(&inputs, start_frames)).into());
        RoomFilters { rate_factor, responses, per_speaker, shared_tail }
    }
}

pub fn paths<'a>(inputs: impl IntoIterator<Item = &'a Ears>, start_frames: usize) -> Vec<Path<'a>> {
    let of_input = |(input, ears): (usize, &'a Ears)| {
        [0, 1].map(|output| Path { input, output, response: ears[output].get(start_frames..).unwrap_or_default() })
    };
    inputs.into_iter().enumerate().flat_map(of_input).collect()
}

/// More than any layout or measured room has, with two inputs to spare for the shared tail.
const MOST_RESPONSES: usize = Divider::MOST_INPUTS - 2;

/// Places a sound among the speakers that a room has responses for.
pub struct RoomPanner(Panner);

impl RoomPanner {
    /// For one direction or more.
    pub fn new(directions: impl Iterator<Item = Direction>) -> Self {
        Self(Panner::new(directions))
    }

    /// Each response's share of the power of a sound from `direction`.
    pub fn shares(&self, direction: Direction) -> [f32; MOST_RESPONSES] {
        let mut shares = [0.0; MOST_RESPONSES];
        self.0.weights(direction).into_iter().for_each(|(response, weight)| shares[response] += weight);
        shares
    }
}

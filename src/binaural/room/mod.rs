//! The room processor of EP 2 384 028, figure 3: from each virtual speaker's send to its reflections at the ears.

pub mod built_in;
pub mod convolved;
pub mod early;
pub mod measured;

use self::convolved::ConvolvedRoom;
use self::early::EarlyReflections;
use super::control::{Bus, ControlClock, EarBlocks, GainRamp, Progress};
use super::input::VirtualSpeaker;
use super::scene::SceneFilters;
use super::smoothing::Smoothed;
use crate::dsp::convolver::Convolver;
use crate::dsp::kernels::add_scaled;
use crate::dsp::one_pole::OnePole;
use crate::dsp::{Block, MAX_BLOCK_FRAMES};

pub struct Reflections {
    bass_lift: BassLift,
    /// A measured room has its first reflections in its responses.
    early: Option<EarlyReflections>,
    convolved: ConvolvedRoom,
    /// The last block at each ear, before the gain.
    heard: [Block; 2],
    gain: GainRamp,
}

impl Reflections {
    /// `None` if the scene has no room.
    pub fn new(scene: &SceneFilters, clock: &ControlClock) -> Option<Self> {
        Some(Self {
            convolved: ConvolvedRoom::new(scene.room.as_ref()?, &scene.speakers),
            bass_lift: BassLift::new(&scene.speakers, clock.sample_rate_hz),
            early: EarlyReflections::new(scene, clock),
            heard: [[0.0; MAX_BLOCK_FRAMES]; 2],
            gain: GainRamp::default(),
        })
    }

    pub fn tail_frames(&self) -> usize {
        self.convolved.tail_frames()
    }

    pub fn reset(&mut self) {
        self.bass_lift.reset();
        self.early.iter_mut().for_each(EarlyReflections::reset);
        self.convolved.reset();
        self.gain.settle();
    }

    pub fn update(&mut self, scene: &SceneFilters, settings: &Smoothed) {
        self.bass_lift.update(settings.room_tone);
        self.early.iter_mut().for_each(|early| early.update(&scene.ear_phase, settings.orientation));
        self.convolved.update(scene, settings.orientation);
        self.gain.ramp_to(scene.loudness.room_gain(settings));
    }

    /// Works out a block of the room's sound, and leaves `sends` changed.
    pub fn process(&mut self, scene: &SceneFilters, sends: &mut Bus, progress: Progress) {
        let mut heard = self.heard.each_mut().map(|block| &mut block[..progress.len()]);
        heard.iter_mut().for_each(|ear| ear.fill(0.0));
        self.bass_lift.process(sends, progress);
        if let Some((early, (filters, _))) = self.early.as_mut().zip(scene.early.as_ref()) {
            early.process(filters, sends, progress, &mut heard);
        }
        self.convolved.add(sends, progress, &mut heard);
    }

    /// A convolver that has taken in each speaker's send.
    pub fn convolver(&self) -> Option<&Convolver> {
        self.early.as_ref().map(EarlyReflections::resting)
    }

    /// Adds that block to `ears`.
    pub fn add(&self, progress: Progress, ears: &mut EarBlocks) {
        self.heard.iter().zip(ears).for_each(|(heard, ear)| self.gain.add_scaled(heard, progress, ear));
    }
}

/// Under this corner the difference of each pair is doubled.
const BASS_LIFT_HZ: f32 = 300.0;

/// Room Tone's lift of the bass in the difference of left and right (EP 2 384 028, paragraph 60).
struct BassLift {
    /// Each left speaker and its mirror image, with the low-pass on their difference.
    pairs: Vec<([usize; 2], OnePole)>,
    amount: GainRamp,
}

impl BassLift {
    fn new(speakers: &[VirtualSpeaker], sample_rate_hz: f32) -> Self {
        let pair = |(left, speaker): (usize, &VirtualSpeaker)| {
            let [to_left, to_right] = speaker.loudspeaker.downmix_gains();
            let is_mirror = |other: &VirtualSpeaker| other.loudspeaker.downmix_gains() == [to_right, to_left];
            let right = left + 1 + speakers[left + 1..].iter().position(is_mirror)?;
            (speaker.side() > 0.0).then_some(([left, right], OnePole::new([BASS_LIFT_HZ], sample_rate_hz)))
        };
        Self { pairs: speakers.iter().enumerate().filter_map(pair).collect(), amount: GainRamp::default() }
    }

    fn reset(&mut self) {
        self.pairs.iter_mut().for_each(|(_, bass)| bass.reset());
        self.amount.settle();
    }

    fn update(&mut self, amount: f32) {
        self.amount.ramp_to(amount);
    }

    fn process(&mut self, sends: &mut Bus, progress: Progress) {
        if self.amount.stays_at(0.0) {
            return;
        }
        for (pair, bass) in &mut self.pairs {
            if pair.iter().all(|&send| sends.get(send).is_empty()) {
                bass.reset();
                continue;
            }
            let lift = &mut [0.0; MAX_BLOCK_FRAMES][..progress.len()];
            let signs = pair.iter().zip([1.0, -1.0]);
            signs.clone().for_each(|(&send, sign)| add_scaled(sends.get(send), sign / 2.0, lift));
            lift.iter_mut().zip(progress).for_each(|(lift, &at)| *lift = self.amount.at(at) * bass.step([*lift])[0]);
            signs.for_each(|(&send, sign)| add_scaled(lift, sign, sends.open(send, progress.len())));
        }
    }
}

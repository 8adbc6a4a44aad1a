//! Each virtual speaker's direct sound: a short filter to each ear, redesigned as the head turns. These are the
//! directional filters and mixers of EP 2 384 028, figure 1.

use std::mem;
use std::sync::Arc;

use super::control::{ControlClock, EarBlocks, Fade, Progress, SilenceSkipper, or_silence};
use super::input::VirtualSpeaker;
use super::scene::SceneKey;
use super::smoothing::Zoom;
use crate::dsp::MAX_BLOCK_FRAMES;
use crate::dsp::convolver::{Convolver, ShortConvolver, ShortFilters};
use crate::dsp::delay::History;
use crate::dsp::direction::Orientation;
use crate::dsp::head::HeadFilters;
use crate::dsp::kernels::{add_convolved_spaced, add_scaled, peak, to_sum_and_difference, vectorised};
use crate::dsp::one_pole::OnePole;
use crate::dsp::resample::FractionalDelay;
use crate::dsp::speakers::MAX_CHANNELS;
use crate::dsp::units::db_to_gain;

struct SpeakerFilters {
    speaker: VirtualSpeaker,
    leaving: [Taps; 2],
    current: [Taps; 2],
    /// The current ones as spectra, if `is_transformed`.
    spectra: ShortFilters,
    is_transformed: bool,
    /// Whether the last block was played by them, which shows that the room's input was this one.
    was_shared: bool,
}

impl SpeakerFilters {
    /// Plays a block of `feed` from the spectrum that `room` has of it, if any. Returns whether it did.
    fn add_shared(
        &mut self,
        (room, input): (&Convolver, usize),
        history: &mut History,
        feed: &[f32],
        short: &mut ShortConvolver,
    ) -> bool {
        let past = history.recent(0);
        let known_past = if self.was_shared { &[] } else { past };
        let Some(spectrum) = room.spectrum_ending_with(input, [known_past, feed]) else { return false };
        history.push(&feed[feed.len() - past.len()..]);
        if !mem::replace(&mut self.is_transformed, true) {
            short.design(self.current.each_ref().map(Taps::placed), &mut self.spectra);
        }
        short.add(spectrum, &self.spectra);
        true
    }
}

pub struct DirectPlayer {
    inputs: Vec<(SilenceSkipper, History)>,
    filters: Vec<SpeakerFilters>,
    mirrored: Vec<MirroredFilters>,
    short: ShortConvolver,
    designed_for: Option<DirectSettings>,
    fade: Fade,
}

impl DirectPlayer {
    pub fn new(sound: &DirectSound, speakers: &[VirtualSpeaker], clock: &ControlClock) -> Self {
        let input = (SilenceSkipper::new(sound.reach_frames(), clock), History::new(sound.reach_frames()));
        let filters = |&speaker: &VirtualSpeaker| SpeakerFilters {
            speaker,
            leaving: [(); 2].map(|()| sound.silent_taps()),
            current: [(); 2].map(|()| sound.silent_taps()),
            spectra: ShortFilters::default(),
            is_transformed: false,
            was_shared: false,
        };
        Self {
            inputs: vec![input; speakers.len()],
            filters: speakers.iter().map(filters).collect(),
            mirrored: MirroredFilters::all_of(sound, speakers),
            short: ShortConvolver::default(),
            designed_for: None,
            fade: Fade::None,
        }
    }

    pub fn reset(&mut self) {
        for (skipper, history) in &mut self.inputs {
            skipper.reset();
            history.reset();
        }
        self.filters.iter_mut().for_each(|filters| filters.was_shared = false);
    }

    pub fn update(&mut self, sound: &DirectSound, settings: DirectSettings) {
        self.inputs.iter_mut().for_each(|(skipper, _)| skipper.count_period());
        let was_fading = self.fade != Fade::None;
        self.fade = match self.designed_for.replace(settings) {
            Some(before) if before == settings => Fade::None,
            Some(before) if before.zoom == settings.zoom => Fade::of_turn(before.orientation, settings.orientation),
            _ => Fade::Jump,
        };
        if self.fade != Fade::None {
            for filters in &mut self.filters {
                mem::swap(&mut filters.leaving, &mut filters.current);
                filters.is_transformed = false;
                sound.design(&filters.speaker, &settings, &mut filters.current);
            }
            self.mirrored.iter_mut().for_each(|pair| pair.can_stand_in = false);
        } else if was_fading {
            for pair in &mut self.mirrored {
                let [left, right] = pair.speakers.map(|speaker| &self.filters[speaker].current);
                pair.design(left, right);
            }
        }
    }

    /// Adds the sound of each speaker's feed to `ears`, which are silent.
    ///
    /// `room` has just taken in each speaker's send. Where that equals the feed, a still head's filters use its spectrum.
    pub fn add<'a>(
        &mut self,
        feeds: impl IntoIterator<Item = &'a [f32]>,
        room: Option<&Convolver>,
        progress: Progress,
        ears: &mut EarBlocks,
    ) {
        let frames = progress.len();
        // The input of each speaker that has yet to be played. A phantom centre has a speaker beyond the channels'.
        let mut waiting: [Option<&[f32]>; MAX_CHANNELS + 1] = Default::default();
        let room = room.filter(|_| self.fade == Fade::None && frames == ShortConvolver::BLOCK_FRAMES);
        let speakers = self.inputs.iter_mut().zip(&mut self.filters).zip(feeds).enumerate();
        for (speaker, (((skipper, history), filters), feed)) in speakers {
            let (is_running, feed) = (skipper.must_run(!feed.is_empty()), or_silence(feed, frames));
            filters.was_shared = is_running
                && room.is_some_and(|room| filters.add_shared((room, speaker), history, feed, &mut self.short));
            waiting[speaker] = (is_running && !filters.was_shared).then(|| &*history.push(feed));
        }

        for pair in self.mirrored.iter_mut().filter(|pair| pair.can_stand_in) {
            if let [Some(left), Some(right)] = pair.speakers.map(|speaker| waiting[speaker]) {
                pair.add([left, right], ears);
                pair.speakers.iter().for_each(|&speaker| waiting[speaker] = None);
            }
        }
        let [mid, side] = ears;
        to_sum_and_difference(mid, side);
        self.short.drain_into(ears);

        let mut leaving = (self.fade != Fade::None).then_some([[0.0; MAX_BLOCK_FRAMES]; 2]);
        for (filters, recent) in self.filters.iter().zip(waiting) {
            let Some(recent) = recent else { continue };
            for ear in 0..2 {
                filters.current[ear].add_filtered(recent, ears[ear]);
                if let Some(leaving) = &mut leaving {
                    filters.leaving[ear].add_filtered(recent, &mut leaving[ear][..frames]);
                }
            }
        }
        ears.iter_mut()
            .zip(leaving.iter().flatten())
            .for_each(|(ear, leaving)| self.fade.apply(leaving, ear, progress));
    }
}

/// Two virtual speakers that mirror each other, through two filters in place of four. While the head is symmetrical
/// and faces the room's axis, the sum of the speakers gives the sum of the ears, and their difference the difference.
struct MirroredFilters {
    /// The left one and the right one. A speaker in the median plane is both.
    speakers: [usize; 2],
    /// Whether the speakers' own filters mirror each other at present.
    can_stand_in: bool,
    mid_and_side: [Taps; 2],
    sum_and_difference: [Vec<f32>; 2],
}

impl MirroredFilters {
    fn all_of(sound: &DirectSound, speakers: &[VirtualSpeaker]) -> Vec<Self> {
        let with_image = |(left, speaker): (usize, &VirtualSpeaker)| {
            let right = match speaker.side() {
                0.0 => left,
                1.0 => speakers.iter().position(|other| other.direction == speaker.direction.mirrored())?,
                _ => return None,
            };
            Some(Self {
                speakers: [left, right],
                can_stand_in: false,
                mid_and_side: [(); 2].map(|()| sound.silent_taps_of_whole_reach()),
                sum_and_difference: [(); 2].map(|()| vec![0.0; sound.reach_frames() + MAX_BLOCK_FRAMES]),
            })
        };
        speakers.iter().enumerate().filter_map(with_image).collect()
    }

    /// From each speaker's filters to the left and the right ear.
    fn design(&mut self, [near, far]: &[Taps; 2], [right_far, right_near]: &[Taps; 2]) {
        self.can_stand_in = near.is_same_as(right_near) && far.is_same_as(right_far);
        if self.can_stand_in {
            let [mid, side] = &mut self.mid_and_side;
            mid.mix(near, far, [0.5, 0.5]);
            side.mix(near, far, [0.5, -0.5]);
        }
    }

    /// Adds half the sum and half the difference of the ears. The inputs are as [`Taps::add_filtered`] takes them.
    fn add(&mut self, [left, right]: [&[f32]; 2], [mid, side]: &mut [&mut [f32]; 2]) {
        if self.speakers[0] == self.speakers[1] {
            return self.mid_and_side[0].add_filtered(left, mid);
        }
        let [sum, difference] = self.sum_and_difference.each_mut().map(|signal| &mut signal[..left.len()]);
        vectorised(
            #[inline(always)]
            || {
                for ((sum, difference), (left, right)) in
                    sum.iter_mut().zip(&mut *difference).zip(left.iter().zip(right))
                {
                    (*sum, *difference) = (left + right, left - right);
                }
            },
        );
        self.mid_and_side[0].add_filtered(sum, mid);
        self.mid_and_side[1].add_filtered(difference, side);
    }
}

/// The corner of the shelf that stands for distance and for the pinna's shadow.
pub const HIGHS_HZ: f32 = 5000.0;
/// What the similarity reducer at full strength adds to the shadow straight behind, to set back apart from front
/// (EP 2 384 028, paragraph 19).
const REAR_SHADOW_DB: f32 = -4.0;

/// All that the filters depend on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DirectSettings {
    pub zoom: Zoom,
    /// What keeps the loudness at this zoom.
    pub gain: f32,
    pub orientation: Orientation,
    pub decorrelation: f32,
}

/// One filter, with the silence before it left out.
pub struct Taps {
    buffer: Vec<f32>,
    length_frames: usize,
    delay_frames: usize,
    /// The host's frames in one of the filter's.
    spacing: usize,
}

impl Taps {
    /// Adds the filter's output to `sum`. `recent` reaches [`DirectSound::reach_frames`] back before it.
    fn add_filtered(&self, recent: &[f32], sum: &mut [f32]) {
        let delayed = &recent[..recent.len() - self.delay_frames * self.spacing];
        add_convolved_spaced(delayed, self.taps(), self.spacing, sum);
    }

    /// Whether the two differ by no more than rounding.
    fn is_same_as(&self, other: &Self) -> bool {
        let tolerance = 1e-6 * peak(self.taps());
        (self.delay_frames, self.length_frames) == (other.delay_frames, other.length_frames)
            && self.taps().iter().zip(other.taps()).all(|(own, other)| (own - other).abs() <= tolerance)
    }

    /// Becomes a weighted sum of two filters. It must come from [`DirectSound::silent_taps_of_whole_reach`].
    fn mix(&mut self, a: &Self, b: &Self, gains: [f32; 2]) {
        self.buffer.fill(0.0);
        self.delay_frames = a.delay_frames.min(b.delay_frames);
        for (part, gain) in [a, b].into_iter().zip(gains) {
            add_scaled(part.taps(), gain, &mut self.buffer[part.delay_frames - self.delay_frames..]);
        }
        self.trim();
        // Taps that fill whole vectors share their loads, and those left over do not.
        self.length_frames = self.length_frames.next_multiple_of(8).min(self.buffer.len() - self.delay_frames);
    }

    fn taps(&self) -> &[f32] {
        &self.buffer[..self.length_frames]
    }

    /// Each tap with its delay in the host's frames.
    fn placed(&self) -> impl Iterator<Item = (usize, f32)> {
        (self.delay_frames..).map(|frame| frame * self.spacing).zip(self.taps().iter().copied())
    }

    fn trim(&mut self) {
        self.length_frames = self.buffer.iter().rposition(|&tap| tap != 0.0).map_or(0, |last| last + 1);
    }

    pub fn response(&self) -> Vec<f32> {
        [&vec![0.0; self.delay_frames], self.taps()].concat()
    }
}

/// The direct sound from any direction.
pub struct DirectSound {
    pub head: Arc<HeadFilters>,
    /// What brings the head to the loudness of plain stereo.
    pub head_gain: f32,
    /// The delay that all directions share.
    pub flight_frames: usize,
    /// The taps that come before a filter's onset.
    pub lead_frames: usize,
    highs: OnePole<2>,
    rate_factor: usize,
}

impl DirectSound {
    pub fn new(head: Arc<HeadFilters>, &SceneKey { sample_rate_hz, rate_factor, .. }: &SceneKey) -> Self {
        let highs = OnePole::new([HIGHS_HZ; 2], sample_rate_hz);
        Self { head, head_gain: 1.0, flight_frames: 0, lead_frames: 0, highs, rate_factor }
    }

    /// For measured filters, whose first sound comes `lead_frames` into the taps that start at `flight_frames`.
    pub fn starting_at(self, flight_frames: usize, lead_frames: usize) -> Self {
        Self { flight_frames, lead_frames, ..self }
    }

    /// When the first sound arrives.
    pub fn onset_frames(&self) -> usize {
        self.flight_frames + self.lead_frames
    }

    /// The same in the host's frames.
    pub fn arrival_frames(&self) -> usize {
        self.onset_frames() * self.rate_factor
    }

    pub fn head_gain(&self) -> f32 {
        self.head_gain
    }

    /// One past the latest tap of any filter, in the host's frames.
    pub fn reach_frames(&self) -> usize {
        (self.head.longest_delay_frames().max(self.flight_frames) + self.head.length_frames()) * self.rate_factor
    }

    pub fn silent_taps(&self) -> Taps {
        Taps {
            buffer: vec![0.0; self.head.length_frames()],
            length_frames: 0,
            delay_frames: 0,
            spacing: self.rate_factor,
        }
    }

    /// With room for filters of different delays together.
    fn silent_taps_of_whole_reach(&self) -> Taps {
        Taps { buffer: vec![0.0; self.reach_frames() / self.rate_factor], ..self.silent_taps() }
    }

    /// Writes a virtual speaker's filters to the left and the right ear. Never allocates.
    pub fn design(&self, speaker: &VirtualSpeaker, settings: &DirectSettings, ears: &mut [Taps; 2]) {
        let share = settings.zoom.head_share();
        let direction = settings.orientation.relative(speaker.direction);
        let behind = (-direction.vector()[0]).max(0.0);
        let highs_gain = db_to_gain(settings.zoom.highs_db() + REAR_SHADOW_DB * settings.decorrelation * behind);

        let mut delays = [0, 1].map(|ear| {
            let buffer = &mut ears[ear].buffer;
            let plain_gain = settings.gain * (1.0 - share) * speaker.loudspeaker.downmix_gains()[ear];
            if share == 0.0 {
                buffer.fill(0.0);
                buffer[0] = plain_gain;
                return FractionalDelay::new(0.0);
            }
            // The plain downmix and the head start together and move together, so mixing them makes no comb.
            let lag_frames = self.head.blend(direction, ear, buffer) - self.flight_frames as f32;
            let head_gain = settings.gain * share * self.head_gain;
            buffer.iter_mut().for_each(|tap| *tap *= head_gain);
            buffer[self.lead_frames] += plain_gain;
            FractionalDelay::new(self.flight_frames as f32 + share * lag_frames)
        });
        if share > 0.0 {
            self.shelve_and_delay(ears, highs_gain, &mut delays);
        }
        for (taps, delay) in ears.iter_mut().zip(delays) {
            taps.delay_frames = delay.whole_frames;
            taps.trim();
        }
    }

    /// Each of the four recursions waits on its own last result, so in one loop they take the time of one.
    fn shelve_and_delay(&self, [left, right]: &mut [Taps; 2], highs_gain: f32, delays: &mut [FractionalDelay; 2]) {
        let mut low_pass = self.highs;
        for (left, right) in left.buffer.iter_mut().zip(&mut right.buffer) {
            let taps = [*left, *right];
            let lows = low_pass.step(taps);
            [*left, *right] =
                [0, 1].map(|ear| delays[ear].step(highs_gain * taps[ear] + (1.0 - highs_gain) * lows[ear]));
        }
    }
}

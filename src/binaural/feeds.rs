//! From the input channels to what each virtual speaker plays to the ears and into the room.
//!
//! The centre enters the room at a lower level (EP 2 384 028, claim 1) and through a low-pass (paragraph 60).

use std::f32::consts::{FRAC_1_SQRT_2, SQRT_2};

use super::centre::Centre;
use super::control::{Bus, ControlClock, EarBlocks, GainRamp, Progress, SilenceSkipper};
use super::decorrelation::{REDUCER_RING_S, ReducerStrength, SimilarityReducer};
use super::input::{InputFormat, VirtualSpeaker};
use super::scene::SceneFilters;
use super::smoothing::Smoothed;
use crate::dsp::delay::History;
use crate::dsp::harmonics::FieldFormat;
use crate::dsp::kernels::has_sound;
use crate::dsp::one_pole::OnePole;
use crate::dsp::speakers::{Loudspeaker, MAX_CHANNELS};
use crate::dsp::units::{db_to_gain, seconds_to_frames};
use crate::dsp::{Block, MAX_BLOCK_FRAMES};

/// The corner of Room Tone's low-pass on the centre.
const CENTRE_TONE_HZ: f32 = 2500.0;

/// Where a feed's signal comes from.
#[derive(Clone, Copy, PartialEq)]
enum Origin {
    /// A channel that is not the centre, less any centre extracted from it.
    Channel(usize),
    /// The centre's own channel.
    CentreChannel(usize),
    /// The extracted centre, in the left or the right speaker.
    PhantomCentre,
    /// The extracted centre, in the centre speaker.
    RealCentre,
}

/// One signal on its way to one virtual speaker.
struct SpeakerFeed {
    origin: Origin,
    speaker: usize,
    skipper: SilenceSkipper,
    /// Stereo has no other pair to differ from, and so has none.
    reducer: Option<SimilarityReducer>,
    tone: OnePole,
    direct_gain: GainRamp,
    room_gain: GainRamp,
}

pub struct Feeds {
    feeds: Vec<SpeakerFeed>,
    /// Present when the layout has a left and a right speaker.
    centre: Option<Centre>,
    /// What one feed makes of an extracted centre.
    centre_copy: Block,
    strength: ReducerStrength,
    tone: GainRamp,
    reduction_db: f32,
    ring_frames: usize,
    reducer_delay_frames: usize,
}

impl Feeds {
    pub fn new(scene: &SceneFilters, clock: &ControlClock) -> Self {
        let (speakers, rate_hz) = (&scene.speakers, clock.sample_rate_hz);
        let ring_frames = seconds_to_frames(REDUCER_RING_S, rate_hz);
        let has_reducers = speakers.iter().filter(|speaker| speaker.channel.is_some()).count() > 2;
        let feed = |(speaker, origin): (usize, Origin)| SpeakerFeed {
            origin,
            speaker,
            skipper: SilenceSkipper::new(ring_frames, clock),
            reducer: has_reducers.then(|| SimilarityReducer::new(&speakers[speaker], rate_hz)),
            tone: OnePole::new([CENTRE_TONE_HZ], rate_hz),
            direct_gain: GainRamp::default(),
            room_gain: GainRamp::default(),
        };
        Self {
            feeds: speakers.iter().enumerate().flat_map(origins).map(feed).collect(),
            centre: Centre::new(scene, clock),
            centre_copy: [0.0; MAX_BLOCK_FRAMES],
            strength: ReducerStrength::new(clock),
            tone: GainRamp::default(),
            reduction_db: 0.0,
            ring_frames,
            reducer_delay_frames: if has_reducers { SimilarityReducer::delay_frames(rate_hz) } else { 0 },
        }
    }

    pub fn tail_frames(&self) -> usize {
        self.ring_frames + self.centre.as_ref().map_or(0, Centre::tail_frames)
    }

    pub fn reducer_delay_frames(&self) -> usize {
        self.reducer_delay_frames
    }

    pub fn centre_reduction_db(&self) -> f32 {
        self.reduction_db
    }

    /// Forgets past sound.
    pub fn reset(&mut self) {
        for feed in &mut self.feeds {
            feed.skipper.reset();
            feed.reducer.iter_mut().for_each(SimilarityReducer::reset);
            feed.tone.reset();
        }
        self.centre.iter_mut().for_each(Centre::reset);
    }

    /// Ends every ramp.
    pub fn settle(&mut self) {
        self.feeds.iter_mut().flat_map(|feed| [&mut feed.direct_gain, &mut feed.room_gain]).for_each(GainRamp::settle);
        self.centre.iter_mut().for_each(Centre::settle);
        self.strength.settle();
        self.tone.settle();
    }

    pub fn update(&mut self, scene: &SceneFilters, settings: &Smoothed) {
        self.reduction_db = self.centre.as_mut().map_or(settings.centre_reduction_db, |centre| centre.update(settings));
        self.strength.update(settings.decorrelation, settings.decorrelator_share);
        self.tone.ramp_to(settings.room_tone);

        let reduced = db_to_gain(-self.reduction_db);
        let [real, phantom] = scene.loudness.make_up(settings, reduced);
        for feed in &mut self.feeds {
            let (share, direct_gain, room_gain) = match feed.origin {
                Origin::Channel(_) => (1.0, 1.0, 1.0),
                Origin::CentreChannel(_) => (1.0, real, reduced),
                Origin::PhantomCentre => (1.0 - settings.stereo_centre, phantom, reduced),
                Origin::RealCentre => (SQRT_2 * settings.stereo_centre, real, reduced),
            };
            feed.direct_gain.ramp_to(share * direct_gain);
            feed.room_gain.ramp_to(share * room_gain);
            feed.skipper.count_period();
        }
    }

    /// Adds to the two buses, and leaves `channels` changed.
    pub fn process(&mut self, channels: &mut [&mut [f32]], progress: Progress, direct: &mut Bus, room_sends: &mut Bus) {
        let mut sounds = [false; MAX_CHANNELS];
        sounds.iter_mut().zip(&*channels).for_each(|(sounds, channel)| *sounds = has_sound(channel));
        let extracted = self.centre.as_mut().and_then(|centre| centre.process(channels, &mut sounds, progress));
        self.strength.begin_block(progress);

        for feed in &mut self.feeds {
            let is_unheard = feed.direct_gain.stays_at(0.0) && feed.room_gain.stays_at(0.0);
            if is_unheard && feed.reducer.is_none() && self.tone.stays_at(0.0) {
                continue;
            }
            let (samples, is_sounding) = match feed.origin {
                Origin::Channel(channel) | Origin::CentreChannel(channel) => (&mut *channels[channel], sounds[channel]),
                Origin::PhantomCentre | Origin::RealCentre => {
                    let centre = extracted.map_or(&[0.0; MAX_BLOCK_FRAMES], |centre| {
                        if feed.origin == Origin::RealCentre { &centre.plain } else { &centre.equalised }
                    });
                    let copy = &mut self.centre_copy[..progress.len()];
                    copy.copy_from_slice(&centre[..progress.len()]);
                    (copy, extracted.is_some())
                }
            };
            if !feed.skipper.must_run(is_sounding) {
                continue;
            }
            feed.reducer.iter_mut().for_each(|reducer| reducer.process(samples, &self.strength, progress));
            direct.add(feed.speaker, samples, feed.direct_gain, progress);
            if !matches!(feed.origin, Origin::Channel(_)) && !self.tone.stays_at(0.0) {
                for (sample, &at) in samples.iter_mut().zip(progress) {
                    *sample += self.tone.at(at) * (feed.tone.step([*sample])[0] - *sample);
                }
            }
            room_sends.add(feed.speaker, samples, feed.room_gain, progress);
        }
    }
}

/// The feeds that a speaker brings, each with the speaker that it plays from. Left and right come first in any layout.
fn origins((index, speaker): (usize, &VirtualSpeaker)) -> Vec<(usize, Origin)> {
    match (speaker.loudspeaker, speaker.channel) {
        (Loudspeaker::Centre, Some(channel)) => vec![(index, Origin::CentreChannel(channel))],
        (_, Some(channel)) => vec![(index, Origin::Channel(channel))],
        (_, None) => vec![(0, Origin::PhantomCentre), (1, Origin::PhantomCentre), (index, Origin::RealCentre)],
    }
}

/// A channel that passes by the head and the room, in time with the direct sound: the LFE, or head-locked stereo.
pub struct DryFeed {
    channel: usize,
    /// `None` for the LFE, which reaches both alike.
    ear: Option<usize>,
    history: History,
    /// The delay and the gain without Decorrelation, and with it.
    taps: [(usize, GainRamp); 2],
}

impl DryFeed {
    pub fn all_of(format: InputFormat, arrival_frames: usize, decorrelation_frames: usize) -> Vec<Self> {
        let delays_frames = [arrival_frames, arrival_frames + decorrelation_frames];
        let feed = |(channel, ear)| Self {
            channel,
            ear,
            history: History::new(delays_frames[1]),
            taps: delays_frames.map(|delay| (delay, GainRamp::default())),
        };
        let lfe = format.speakers().and_then(|map| map.channel_of(Loudspeaker::Lfe)).map(|channel| (channel, None));
        let head_locked = format.field().and_then(FieldFormat::head_locked_channels).into_iter().flatten();
        lfe.into_iter().chain(head_locked.zip([Some(0), Some(1)])).map(feed).collect()
    }

    pub fn reset(&mut self) {
        self.history.reset();
        self.taps.iter_mut().for_each(|(_, gain)| gain.settle());
    }

    pub fn update(&mut self, settings: &Smoothed) {
        let gain = if self.ear.is_some() { 1.0 } else { FRAC_1_SQRT_2 * settings.lfe_gain * settings.zoom.lfe_gain() };
        self.taps[0].1.ramp_to(gain * (1.0 - settings.decorrelator_share));
        self.taps[1].1.ramp_to(gain * settings.decorrelator_share);
    }

    pub fn add(&mut self, channels: &[&mut [f32]], progress: Progress, ears: &mut EarBlocks) {
        let recent = self.history.push(channels[self.channel]);
        let ears = &mut ears[self.ear.map_or(0..2, |ear| ear..ear + 1)];
        for (delay_frames, gain) in self.taps.iter().filter(|(_, gain)| !gain.stays_at(0.0)) {
            let delayed = &recent[recent.len() - progress.len() - delay_frames..];
            ears.iter_mut().for_each(|ear| gain.add_scaled(delayed, progress, ear));
        }
    }
}

//! Holding the loudness at that of plain stereo, whatever the head, the room and Zoom.
//!
//! It is worked out from the responses for a model of music, so nothing follows the signal and nothing pumps.

use realfft::num_complex::Complex32;

use super::decorrelation::EarPhaseFilters;
use super::direct::{DirectSettings, DirectSound};
use super::input::VirtualSpeaker;
use super::room::convolved::RoomResponses;
use super::room::early::EarlyFilters;
use super::smoothing::{Smoothed, Zoom};
use crate::dsp::design::{Transform, interpolated};
use crate::dsp::direction::Orientation;
use crate::dsp::units::seconds_to_frames;

/// Zoom's range is measured in this many steps.
const STEPS: usize = 8;
/// Of the left and the right channel of a usual mix.
const CORRELATION: f32 = 0.6;

/// The gains that hold the loudness.
pub struct LoudnessGains {
    by_zoom: [f32; STEPS + 1],
    /// The gain of the room's responses as designed.
    room_gain: f32,
    /// For the centre speaker, and for a phantom centre.
    balances: [RoomBalance; 2],
}

/// The room as designed, against a direct sound of power 1.
#[derive(Clone, Copy)]
struct RoomBalance {
    /// The gain of its part that is a copy of the direct sound. A measured room's bass is largely that.
    alike: f32,
    /// The power of the rest.
    unlike: f32,
}

impl RoomBalance {
    /// Past this the direct sound is too faint to stand in for the room.
    const MOST_UNLIKE: f32 = 30.0;

    /// From the power with the room left out, added and subtracted.
    fn new([dry, added, subtracted]: [f32; 3]) -> Self {
        let dry = dry.max(1e-4 * added).max(f32::MIN_POSITIVE);
        let alike = (added - subtracted) / (4.0 * dry);
        Self { alike, unlike: ((added + subtracted) / (2.0 * dry) - 1.0 - alike * alike).clamp(0.0, Self::MOST_UNLIKE) }
    }

    /// The direct gain k that keeps the power, (k + alike · gain)² + unlike · gain², when the room is `reduced`.
    fn make_up(self, room_gain: f32, reduced: f32) -> f32 {
        let alike = (self.alike * room_gain).max(-1.0);
        let lost = self.unlike * room_gain * room_gain * (1.0 - reduced * reduced);
        (((1.0 + alike).powi(2) + lost).sqrt() - (1.0 + alike)) + 1.0 + alike * (1.0 - reduced)
    }
}

impl LoudnessGains {
    /// Sets the gain of `direct`, and finds the others. `centre` has the centre speaker in the place of left and right.
    pub fn calibrate(direct: &mut DirectSound, paths: &StereoPaths, centre: &StereoPaths) -> Self {
        let of_mix =
            |direct: &PairSpectra, room_gain: f32| paths.loudness(paths.powers(direct, room_gain, CORRELATION));
        let plain = of_mix(&paths.direct(direct, Zoom(0.0)), 0.0);
        let gain_from = |power: f32| if power > 0.0 { (plain / power).sqrt().min(1e4) } else { 1.0 };

        // A centre speaker's reflections come in mirrored pairs, which add up as those of no other speaker do.
        let designed = [centre, paths].map(|paths| (paths, paths.direct(direct, Zoom::AS_DESIGNED)));
        direct.head_gain = gain_from(of_mix(&designed[1].1, 1.0));
        let by_zoom = std::array::from_fn(|step| {
            let zoom = Zoom(Zoom::FARTHEST.0 * step as f32 / STEPS as f32);
            gain_from(of_mix(&paths.direct(direct, zoom), direct.head_gain * zoom.room_gain()))
        });
        let balances = designed.map(|(paths, direct)| {
            RoomBalance::new([0.0, 1.0, -1.0].map(|room_gain| paths.loudness(paths.powers(&direct, room_gain, 1.0))))
        });
        Self { by_zoom, room_gain: direct.head_gain, balances }
    }

    /// The gain of everything but the LFE.
    pub fn gain(&self, zoom: Zoom) -> f32 {
        interpolated(&self.by_zoom, zoom.0 / Zoom::FARTHEST.0 * STEPS as f32)
    }

    /// The gain of the room's responses.
    pub fn room_gain(&self, settings: &Smoothed) -> f32 {
        self.gain(settings.zoom) * self.room_gain * settings.zoom.room_gain() * settings.room_gain
    }

    /// The direct gain that makes up for a room `reduced` by this gain: for the centre speaker, and for a phantom.
    pub fn make_up(&self, settings: &Smoothed, reduced: f32) -> [f32; 2] {
        self.balances.map(|balance| balance.make_up(settings.zoom.room_gain() * settings.room_gain, reduced))
    }
}

/// Spectra are sampled about 6 Hz apart.
const TRANSFORM_S: f32 = 0.16;

/// From the left and the right speaker, each to the left and the right ear.
pub type PairSpectra = [[Vec<Complex32>; 2]; 2];

/// What reaches the ears from the left and the right speaker, as spectra.
pub struct StereoPaths {
    pub transform: Transform,
    pair: [VirtualSpeaker; 2],
    room: PairSpectra,
    /// The power of music in each bin, weighted by how loud it sounds.
    weights: Vec<f32>,
}

impl StereoPaths {
    pub fn new(
        pair: [VirtualSpeaker; 2],
        early: Option<&EarlyFilters>,
        ear_phase: &EarPhaseFilters,
        room: Option<&RoomResponses>,
        sample_rate_hz: f32,
    ) -> Self {
        let transform = Transform::new(seconds_to_frames(TRANSFORM_S, sample_rate_hz).next_power_of_two());
        let of_speaker = |speaker: &VirtualSpeaker| {
            let first = early.map(|early| early.spectra(speaker.direction, ear_phase, &transform));
            [0, 1].map(|ear| {
                let heard = room.into_iter().flat_map(|room| room.responses_for(speaker));
                let mut bins = spectrum(&transform, heard.map(|(ears, gain)| (&ears[ear], gain)));
                bins.iter_mut().zip(first.iter().flat_map(|ears| &ears[ear])).for_each(|(bin, first)| *bin += first);
                bins
            })
        };
        let weight = |hz: f32| hz.powi(3) / (hz.powi(4) + 80f32.powi(4)) / (1.0 + (hz / 3000.0).powi(2));
        Self {
            room: pair.each_ref().map(of_speaker),
            weights: transform.frequencies_hz(sample_rate_hz).map(weight).collect(),
            pair,
            transform,
        }
    }

    /// The direct sound's paths with the head at rest.
    pub fn direct(&self, direct: &DirectSound, zoom: Zoom) -> PairSpectra {
        let settings = DirectSettings { zoom, gain: 1.0, orientation: Orientation::default(), decorrelation: 0.0 };
        self.pair.each_ref().map(|speaker| {
            let mut ears = [(); 2].map(|()| direct.silent_taps());
            direct.design(speaker, &settings, &mut ears);
            ears.map(|taps| spectrum(&self.transform, [(&taps.response(), 1.0)]))
        })
    }

    /// Each bin's power at both ears together, for left and right signals of this correlation.
    pub fn powers<'a>(
        &'a self,
        direct: &'a PairSpectra,
        room_gain: f32,
        correlation: f32,
    ) -> impl Iterator<Item = f32> + 'a {
        let at_ear = move |ear: usize| {
            let [left, right] = [0, 1].map(|side| {
                direct[side][ear].iter().zip(&self.room[side][ear]).map(move |(direct, room)| direct + room * room_gain)
            });
            left.zip(right).map(move |(a, b)| a.norm_sqr() + b.norm_sqr() + 2.0 * correlation * (a * b.conj()).re)
        };
        at_ear(0).zip(at_ear(1)).map(|(left, right)| left + right)
    }

    /// The weighted power of music through a response with these powers.
    pub fn loudness(&self, powers: impl Iterator<Item = f32>) -> f32 {
        powers.zip(&self.weights).map(|(power, weight)| power * weight).sum()
    }
}

/// The spectrum of a weighted sum of responses. Wrapping a long one round samples its spectrum exactly.
fn spectrum<'a>(transform: &Transform, responses: impl IntoIterator<Item = (&'a Vec<f32>, f32)>) -> Vec<Complex32> {
    let mut wrapped = vec![0.0; transform.size()];
    for (response, gain) in responses {
        for lap in response.chunks(wrapped.len()) {
            wrapped.iter_mut().zip(lap).for_each(|(sum, tap)| *sum += gain * tap);
        }
    }
    transform.spectrum(&wrapped)
}

//! A measured room, thinned to what the renderer plays and small enough to keep in a project.

use super::direction::Direction;
use super::kernels::peak;
use super::loaded::Loaded;
use super::measurements::{Ears, Measurement, Measurements, Unusable, check_measured_rate, first_onset_frame};
use super::resample::delayed;
use super::speakers::{Loudspeaker, SpeakerLayout};
use super::units::seconds_to_frames;

/// A longer wait for the first sound is the measuring rig's, not the speaker's distance, and is cut.
const LONGEST_FLIGHT_S: f32 = 0.05;
/// What is kept after the onset of a source that only lends its direct sound.
const DIRECT_KEPT_S: f32 = 0.006;
/// A measured speaker this close in azimuth plays a channel alone.
const MATCH_DEG: f32 = 16.0;
/// Speakers further apart than this cannot place a sound between them.
const WIDEST_GAP_DEG: f32 = 150.0;
/// The rings that speakers are sorted into.
const LAYERS_DEG: [f32; 3] = [0.0, 45.0, 90.0];
/// Directions for head turns are kept at most this dense.
const FINEST_STEP_DEG: f32 = 4.0;
/// Where whole responses are wanted: azimuths on each of the layers.
const WANTED_DEG: [&[f32]; 3] = [
    &[30.0, -30.0, 0.0, 90.0, -90.0, 135.0, -135.0, 110.0, -110.0, 60.0, -60.0, 180.0],
    &[45.0, -45.0, 135.0, -135.0, 90.0, -90.0],
    &[0.0],
];
/// How a note on missing speakers starts, in saved records too.
const MISSING: &str = "No speaker for ";

/// Binaural responses of speakers in a room.
#[derive(Clone, Debug, PartialEq)]
pub struct MeasuredRoom {
    pub(crate) sample_rate_hz: f32,
    /// Whole responses. There is at least one.
    pub(crate) speakers: Vec<RoomResponse>,
    /// The start of the responses from the directions between them, from other speakers or turns of the head.
    pub(crate) between: Vec<RoomResponse>,
}

/// The responses at both ears to sound from one direction.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RoomResponse {
    /// On one of the layers.
    pub direction: Direction,
    pub ears: Ears,
}

impl MeasuredRoom {
    /// The longest response, with its delay.
    pub(crate) const LONGEST_S: f32 = 30.0;

    /// Keeps the responses that matter, and says which speakers of 7.1.4 and 5.1 are missing.
    /// [`Loaded::notes_for`] narrows that to one layout.
    ///
    /// # Errors
    /// If they are silent or too long, or their sample rate is out of range.
    pub fn from_measurements(measurements: &Measurements) -> Result<(Self, Vec<String>), Unusable> {
        let (sources, sample_rate_hz) = (measurements.audible()?, measurements.sample_rate_hz);
        let delay = |source: &Measurement| source.delay_frames[0].max(source.delay_frames[1]);
        if !sources.iter().all(|source| source.ears[0].len() as f32 + delay(source) <= Self::LONGEST_S * sample_rate_hz)
        {
            return Err(Unusable::TooLong(Self::LONGEST_S));
        }
        let speakers = choose_speakers(&sources);
        let between = choose_between(&sources, &speakers);

        let level =
            speakers.iter().chain(&between).flat_map(|source| &source.ears).map(|ear| peak(ear)).fold(0.0, f32::max);
        let keep = |source: &Measurement| RoomResponse {
            direction: on_its_layer(source.direction),
            ears: [0, 1].map(|ear| {
                let taps: Vec<f32> = source.ears[ear].iter().map(|tap| tap / level).collect();
                delayed(&taps, source.delay_frames[ear].max(0.0))
            }),
        };
        let keep_start = |source: &Measurement| {
            let mut source = keep(source);
            let end = source.onset_frame() + seconds_to_frames(DIRECT_KEPT_S, sample_rate_hz);
            source.ears = source.ears.map(|ear| ear[..end.min(ear.len())].to_vec());
            source
        };
        let mut room = Self {
            sample_rate_hz,
            speakers: speakers.into_iter().map(keep).collect(),
            between: between.into_iter().map(keep_start).collect(),
        };
        let notes = room.trim().into_iter().chain(room.missing_of_usual_speakers()).collect();
        Ok((room, notes))
    }

    /// The first sound of any speaker.
    pub(crate) fn onset_frame(&self) -> usize {
        self.speakers.iter().map(RoomResponse::onset_frame).min().unwrap_or(0)
    }

    /// The direction of the speaker that plays a channel at `wanted` alone, if there is one.
    pub(crate) fn speaker_at(&self, wanted: Direction) -> Option<Direction> {
        let wanted = on_its_layer(wanted);
        let near =
            self.speakers.iter().map(|speaker| speaker.direction).filter(|&at| apart_deg(at, wanted) <= MATCH_DEG);
        near.min_by(|&a, &b| apart_deg(a, wanted).total_cmp(&apart_deg(b, wanted)))
    }

    /// Whether `wanted` lies at a source or between two.
    pub(crate) fn covers(&self, wanted: Direction) -> bool {
        let layer = self
            .speakers
            .iter()
            .chain(&self.between)
            .filter(|source| source.direction.elevation_deg == wanted.elevation_deg);
        let nearest_towards = |side: f32| {
            let turns = layer
                .clone()
                .map(|source| (side * (source.direction.azimuth_deg - wanted.azimuth_deg)).rem_euclid(360.0));
            turns.fold(360.0, f32::min)
        };
        self.speaker_at(wanted).is_some() || nearest_towards(1.0) + nearest_towards(-1.0) <= WIDEST_GAP_DEG
    }

    /// Cuts the silence at the ends, and says so if that changes the timing.
    fn trim(&mut self) -> Option<String> {
        let flight_s = self.onset_frame() as f32 / self.sample_rate_hz;
        let cut_s = if flight_s > LONGEST_FLIGHT_S { flight_s - 0.001 } else { 0.0 };
        let cut_frames = seconds_to_frames(cut_s, self.sample_rate_hz);
        for ear in self.speakers.iter_mut().chain(&mut self.between).flat_map(|source| &mut source.ears) {
            let end = ear.iter().rposition(|tap| tap.abs() > 1e-9).map_or(0, |last| last + 1);
            *ear = ear[cut_frames.min(end)..end].to_vec();
        }
        (cut_frames > 0).then(|| format!("{:.0} ms of silence before the first sound is left out.", cut_s * 1000.0))
    }

    /// The notes for 7.1.4 and 5.1 together, since the track is not known yet.
    fn missing_of_usual_speakers(&self) -> Vec<String> {
        let surrounds = [("5.1 Ls", Direction::new(110.0, 0.0)), ("5.1 Rs", Direction::new(-110.0, 0.0))];
        self.missing(speakers_of(SpeakerLayout::SURROUND_7_1_4).chain(surrounds))
    }

    fn missing(&self, speakers: impl Iterator<Item = (&'static str, Direction)>) -> Vec<String> {
        let missing: Vec<_> = speakers.filter(|&(_, at)| self.speaker_at(at).is_none()).collect();
        [(true, "panned between the neighbours"), (false, "the direct sound comes from the head instead")]
            .into_iter()
            .filter_map(|(is_covered, remedy)| {
                let labels: Vec<_> =
                    missing.iter().filter(|(_, at)| self.covers(*at) == is_covered).map(|entry| entry.0).collect();
                (!labels.is_empty()).then(|| format!("{MISSING}{}: {remedy}.", labels.join(", ")))
            })
            .collect()
    }

    /// The saved form, little-endian: the sample rate (`f32`) and the counts of whole and of shortened sources
    /// (`u32`); then for each source its azimuth and elevation (`f32`) and for each ear a count (`u32`) and that many
    /// `f32` taps, all their first bytes first, then all their second bytes and so on, which deflates better.
    pub fn to_bytes(&self) -> Vec<u8> {
        let count = |count: usize| (count as u32).to_le_bytes();
        let mut bytes =
            [self.sample_rate_hz.to_le_bytes(), count(self.speakers.len()), count(self.between.len())].concat();
        for RoomResponse { direction, ears } in self.speakers.iter().chain(&self.between) {
            bytes.extend([direction.azimuth_deg, direction.elevation_deg].map(f32::to_le_bytes).concat());
            for ear in ears {
                bytes.extend(count(ear.len()));
                bytes.extend((0..4).flat_map(|byte| ear.iter().map(move |tap| tap.to_le_bytes()[byte])));
            }
        }
        bytes
    }

    /// Reads what [`MeasuredRoom::to_bytes`] wrote.
    ///
    /// # Errors
    /// If the bytes are too few or too many, or hold a value that no room has.
    pub fn from_bytes(mut bytes: &[u8]) -> Result<Self, Unusable> {
        let room = read_room(&mut bytes).filter(|_| bytes.is_empty()).ok_or(Unusable::Damaged)?;
        check_measured_rate(room.sample_rate_hz).map(|()| room)
    }
}

impl RoomResponse {
    /// The first sound at either ear.
    pub fn onset_frame(&self) -> usize {
        first_onset_frame(&self.ears)
    }
}

fn on_its_layer(direction: Direction) -> Direction {
    let layer = ((direction.elevation_deg / 45.0).round().max(0.0) as usize).min(LAYERS_DEG.len() - 1);
    Direction::new(if layer == 2 { 0.0 } else { direction.azimuth_deg }, LAYERS_DEG[layer])
}

/// The difference in azimuth on one layer. Layers are infinitely far apart.
fn apart_deg(a: Direction, b: Direction) -> f32 {
    let turn_deg = (a.azimuth_deg - b.azimuth_deg).rem_euclid(360.0);
    if a.elevation_deg == b.elevation_deg { turn_deg.min(360.0 - turn_deg) } else { f32::INFINITY }
}

fn is_new(source: &Measurement, chosen: &[&Measurement]) -> bool {
    chosen
        .iter()
        .all(|other| apart_deg(on_its_layer(other.direction), on_its_layer(source.direction)) >= FINEST_STEP_DEG)
}

/// The best source for each wanted direction. A speaker that is really there beats a turn of the head.
fn choose_speakers<'a>(sources: &[&'a Measurement]) -> Vec<&'a Measurement> {
    let mut chosen = Vec::new();
    for (elevation_deg, azimuths_deg) in LAYERS_DEG.into_iter().zip(WANTED_DEG) {
        for wanted in azimuths_deg.iter().map(|&azimuth_deg| Direction::new(azimuth_deg, elevation_deg)) {
            let cost = |source: &Measurement| {
                source.direction.angle_to_deg(wanted)
                    + 1.5 * source.head_turn_deg.min(15.0)
                    + 0.01 * source.head_turn_deg
            };
            let near = sources.iter().filter(|source| apart_deg(on_its_layer(source.direction), wanted) <= 45.0);
            if let Some(&best) = near.min_by(|a, b| cost(a).total_cmp(&cost(b)))
                && is_new(best, &chosen)
            {
                chosen.push(best);
            }
        }
    }
    if chosen.is_empty() { vec![sources[0]] } else { chosen }
}

/// Further directions close to the layers, from the smallest turns of the head first.
fn choose_between<'a>(sources: &[&'a Measurement], speakers: &[&'a Measurement]) -> Vec<&'a Measurement> {
    let off_layer_deg =
        |source: &Measurement| (source.direction.elevation_deg - on_its_layer(source.direction).elevation_deg).abs();
    let mut candidates: Vec<_> = sources.iter().copied().filter(|source| off_layer_deg(source) <= MATCH_DEG).collect();
    candidates.sort_by(|a, b| {
        (a.head_turn_deg + 10.0 * off_layer_deg(a)).total_cmp(&(b.head_turn_deg + 10.0 * off_layer_deg(b)))
    });
    let mut chosen = speakers.to_vec();
    for source in candidates {
        if is_new(source, &chosen) {
            chosen.push(source);
        }
    }
    chosen.split_off(speakers.len())
}

impl Loaded<MeasuredRoom> {
    /// The file's notes as they bear on a track: of the speakers that the room lacks, only those of `layout` are named.
    pub fn notes_for(&self, layout: SpeakerLayout) -> Vec<String> {
        let others = self.notes.iter().filter(|note| !note.starts_with(MISSING)).cloned();
        others.chain(self.data.missing(speakers_of(layout))).collect()
    }
}

fn speakers_of(layout: SpeakerLayout) -> impl Iterator<Item = (&'static str, Direction)> {
    let placed = layout.speakers().filter(|&speaker| speaker != Loudspeaker::Lfe);
    placed.map(move |speaker| (layout.label(speaker), layout.direction(speaker)))
}

fn read_word(bytes: &mut &[u8]) -> Option<[u8; 4]> {
    bytes.split_off(..4)?.try_into().ok()
}

fn read_count(bytes: &mut &[u8], most: usize) -> Option<usize> {
    Some(u32::from_le_bytes(read_word(bytes)?) as usize).filter(|&count| count <= most)
}

fn read_room(bytes: &mut &[u8]) -> Option<MeasuredRoom> {
    let sample_rate_hz = f32::from_le_bytes(read_word(bytes)?);
    let most_between = LAYERS_DEG.len() * (360.0 / FINEST_STEP_DEG) as usize;
    let (speakers, between) = (read_count(bytes, WANTED_DEG.concat().len())?, read_count(bytes, most_between)?);
    let most_frames = ((MeasuredRoom::LONGEST_S + 1.0) * sample_rate_hz) as usize;
    let mut read = |count| (0..count).map(|_| read_response(bytes, most_frames)).collect::<Option<Vec<_>>>();
    Some(MeasuredRoom { sample_rate_hz, speakers: read(speakers)?, between: read(between)? }).filter(|_| speakers > 0)
}

fn read_response(bytes: &mut &[u8], most_frames: usize) -> Option<RoomResponse> {
    let direction = Direction::new(f32::from_le_bytes(read_word(bytes)?), f32::from_le_bytes(read_word(bytes)?));
    let mut read_ear = || {
        let frames = read_count(bytes, most_frames)?;
        let planes = bytes.split_off(..frames.checked_mul(4)?)?;
        let taps = (0..frames).map(|frame| f32::from_le_bytes([0, 1, 2, 3].map(|byte| planes[byte * frames + frame])));
        // Taps were scaled to a peak of 1, which a fractional delay can overshoot.
        Some(taps.collect::<Vec<_>>()).filter(|taps| peak(taps) <= 4.0)
    };
    let is_placed = direction.azimuth_deg.is_finite() && LAYERS_DEG.contains(&direction.elevation_deg);
    Some(RoomResponse { direction, ears: [read_ear()?, read_ear()?] }).filter(|_| is_placed)
}

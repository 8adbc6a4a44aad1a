//! Rooms as audio files with a track for each speaker and ear: HeSuVi's, Impulcifer's and true stereo.
//!
//! No such file states its order. The number of tracks gives the usual one, and the sound confirms or overrules it.

use super::audio::AudioReader;
use super::error::{Fault, FileError};
use super::limits::Length;
use super::load::read_channels;
use super::sides::Arrival;
use crate::dsp::direction::Direction;
use crate::dsp::measurements::{Measurement, Measurements};
use crate::dsp::speakers::Loudspeaker::{self, *};
use crate::dsp::speakers::SpeakerLayout;

/// A speaker to one side that leads by this much at the far ear contradicts an order.
const CONTRARY_LEAD: f32 = 0.3;
/// So does one ahead that leads by this much at either ear. A speaker at 30° gives about 1.
const OFF_CENTRE_LEAD: f32 = 0.7;
/// An order that pairs the tracks of different speakers is at least this many times as asymmetric as the right one.
const ASYMMETRY_RATIO: f32 = 2.0;
/// Each speaker with its left and right ear's tracks. A file of seven has the first seven, and the others are their
/// mirror images.
pub(super) const HESUVI: [(Loudspeaker, [usize; 2]); 7] = [
    (Left, [0, 1]),
    (SideLeft, [2, 3]),
    (BackLeft, [4, 5]),
    (Centre, [6, 13]),
    (Right, [8, 7]),
    (SideRight, [10, 9]),
    (BackRight, [12, 11]),
];
pub(super) const TRUE_STEREO: [(Loudspeaker, [usize; 2]); 2] = [(Left, [0, 1]), (Right, [2, 3])];
/// Speakers in the orders of WAV and of film, with and without the LFE.
const SEQUENCES: [&[Loudspeaker]; 10] = [
    &[Left, Right],
    &[Left, Right, Centre, BackLeft, BackRight],
    &[Left, Right, Centre, Lfe, BackLeft, BackRight],
    &[Left, Right, Centre, BackLeft, BackRight, SideLeft, SideRight],
    &[Left, Right, Centre, Lfe, BackLeft, BackRight, SideLeft, SideRight],
    &[
        Left,
        Right,
        Centre,
        Lfe,
        BackLeft,
        BackRight,
        SideLeft,
        SideRight,
        TopFrontLeft,
        TopFrontRight,
        TopBackLeft,
        TopBackRight,
    ],
    &[Left, Centre, Right, BackLeft, BackRight],
    &[Left, Centre, Right, BackLeft, BackRight, Lfe],
    &[Left, Centre, Right, SideLeft, SideRight, BackLeft, BackRight],
    &[Left, Centre, Right, SideLeft, SideRight, BackLeft, BackRight, Lfe],
];

pub(super) fn read(
    mut reader: AudioReader,
    longest: Length,
    notes: &mut Vec<String>,
) -> Result<Measurements, FileError> {
    let (count, sample_rate_hz) = (reader.info().channels, reader.info().sample_rate_hz as f32);
    let orders = Order::all_with(count);
    let unknown = || {
        let hint = if count <= 2 { ". One or two load as an EQ" } else { "" };
        Fault::new(format!(
            "has {count} channels in no order that is known; a HeSuVi room has 14 or 7, Impulcifer's 16, and true stereo 4{hint}"
        ))
    };
    if orders.is_empty() {
        return Err(reader.error(unknown()));
    }
    let tracks = read_channels(&mut reader, longest)?;
    let arrivals: Vec<_> = tracks.iter().map(|track| Arrival::of(track, 0.0, sample_rate_hz)).collect();
    let order = choose(orders, &arrivals, notes).ok_or_else(|| reader.error(unknown()))?;

    let sources = order.speakers.iter().map(|speaker| Measurement {
        direction: speaker.direction,
        head_turn_deg: 0.0,
        ears: speaker.ears.map(|track| tracks[track].clone()),
        delay_frames: [0.0; 2],
    });
    Ok(Measurements { sample_rate_hz, sources: sources.collect() })
}

/// The first order that the sound confirms and that outranks the usual one, else the usual one.
fn choose(orders: Vec<Order>, arrivals: &[Arrival], notes: &mut Vec<String>) -> Option<Order> {
    let usual = orders.iter().find(|order| order.is_usual);
    let is_better =
        |order: &Order| is_confirmed(order, arrivals) && usual.is_none_or(|usual| outranks(order, usual, arrivals));
    if let Some(order) = orders.iter().cloned().chain(orders.iter().map(Order::with_ears_swapped)).find(is_better) {
        notes.push(format!("By their sound, the channels are in this order, and play so: {}.", order.name));
        return Some(order);
    }
    let order = usual?;
    if let Some(speaker) = contradiction(order, arrivals) {
        let ([left, right], name, label) = (speaker.ears.map(|track| track + 1), &order.name, speaker.label);
        notes.push(format!(
            "The channels are played in {name}, but seem to be in another: {left} and {right} do not sound like \
             {label} at the left and right ear."
        ));
    }
    if order.is_mirrored() {
        notes.push("The file has the left side only, so the right is its mirror image.".to_owned());
    }
    Some(order.clone())
}

/// Whether `usual` puts a speaker on the wrong side, or is far less symmetric than `other`. Levels alone do not
/// settle it: the ears must differ in time too.
fn outranks(other: &Order, usual: &Order, arrivals: &[Arrival]) -> bool {
    let is_timed = |speaker: &SpeakerTracks| !arrivals[speaker.ears[0]].is_at_once_with(&arrivals[speaker.ears[1]]);
    let is_reversed = |speaker: &SpeakerTracks| speaker.side().is_some() && is_misplaced(speaker, arrivals);
    let is_lopsided = asymmetry(usual, arrivals) > OFF_CENTRE_LEAD.max(ASYMMETRY_RATIO * asymmetry(other, arrivals));
    other.speakers.iter().any(is_timed) && (usual.speakers.iter().any(is_reversed) || is_lopsided)
}

/// How far the leads of mirrored speakers are from cancelling, in all. The centre is its own mirror image.
fn asymmetry(order: &Order, arrivals: &[Arrival]) -> f32 {
    let mismatch = |speaker: &SpeakerTracks| {
        let mirrored = order.speakers.iter().find(|other| other.direction == speaker.direction.mirrored())?;
        Some(lead(speaker, arrivals)?.midpoint(lead(mirrored, arrivals)?).abs())
    };
    order.speakers.iter().filter_map(mismatch).sum()
}

/// The left ear's lead, unless both tracks are silent.
fn lead(speaker: &SpeakerTracks, arrivals: &[Arrival]) -> Option<f32> {
    let [left, right] = speaker.ears.map(|track| &arrivals[track]);
    (!(left.is_silent() && right.is_silent())).then(|| left.lead_over(right))
}

fn contradiction<'a>(order: &'a Order, arrivals: &[Arrival]) -> Option<&'a SpeakerTracks> {
    order.speakers.iter().find(|speaker| is_misplaced(speaker, arrivals))
}

fn is_misplaced(speaker: &SpeakerTracks, arrivals: &[Arrival]) -> bool {
    match (lead(speaker, arrivals), speaker.side()) {
        (None, _) => false,
        (Some(lead), None) => lead.abs() > OFF_CENTRE_LEAD,
        (Some(lead), Some(side)) => side * lead < -CONTRARY_LEAD,
    }
}

/// Whether every speaker to one side that is heard at all sounds from that side.
fn is_confirmed(order: &Order, arrivals: &[Arrival]) -> bool {
    let is_on_its_side = |speaker: &SpeakerTracks| {
        let [left, right] = speaker.ears.map(|track| &arrivals[track]);
        lead(speaker, arrivals)?;
        Some(if speaker.side()? > 0.0 { left.is_nearer_than(right) } else { right.is_nearer_than(left) })
    };
    let sides: Vec<bool> = order.speakers.iter().filter_map(is_on_its_side).collect();
    contradiction(order, arrivals).is_none() && sides.len() >= 2 && !sides.contains(&false)
}

/// Which tracks hold which speaker's responses.
#[derive(Clone)]
struct Order {
    /// For a note.
    name: String,
    /// Whether a file with this many tracks is taken to be in this order.
    is_usual: bool,
    /// Without the LFE, which plays from no direction.
    speakers: Vec<SpeakerTracks>,
}

#[derive(Clone)]
struct SpeakerTracks {
    label: &'static str,
    direction: Direction,
    /// The left ear's track, and the right's.
    ears: [usize; 2],
}

impl Order {
    /// Every order of `count` tracks, the likeliest first.
    fn all_with(count: usize) -> Vec<Self> {
        let mut orders = Vec::new();
        let usual = |order: Self| Self { is_usual: true, ..order };
        match count {
            4 => orders.extend([
                usual(Self::new("the order of true stereo (LL LR RL RR)", TRUE_STEREO)),
                Self::new("L R, each at its near and then its far ear", [(Left, [0, 1]), (Right, [3, 2])]),
            ]),
            7 | 14 => {
                let speakers = HESUVI.map(|(speaker, ears)| (speaker, ears.map(|track| track % count)));
                orders.push(usual(Self::new("HeSuVi's order", speakers)));
            }
            16 => orders.push(usual(Self { name: "Impulcifer's order".to_owned(), ..Self::pairs(SEQUENCES[4]) })),
            _ => {}
        }
        for sequence in SEQUENCES {
            if count == 2 * sequence.len() {
                orders.extend([Self::pairs(sequence), Self::ear_by_ear(sequence)]);
            } else if count == sequence.len() && count > 2 {
                orders.push(Self::left_ear_only(sequence));
            }
        }
        if count == 14 {
            orders.push(Self::pairs(&HESUVI.map(|(speaker, _)| speaker)));
        }
        orders
    }

    fn with_ears_swapped(&self) -> Self {
        let mut swapped = Self { name: format!("{}, with the ears swapped", self.name), ..self.clone() };
        swapped.speakers.iter_mut().for_each(|speaker| speaker.ears.reverse());
        swapped
    }

    /// Whether each track serves a speaker and its mirror image.
    fn is_mirrored(&self) -> bool {
        self.speakers.iter().any(|speaker| speaker.ears[0] == speaker.ears[1])
    }

    fn pairs(sequence: &[Loudspeaker]) -> Self {
        Self::of_sequence(sequence, "each at the left and then the right ear", |index| [2 * index, 2 * index + 1])
    }

    fn ear_by_ear(sequence: &[Loudspeaker]) -> Self {
        Self::of_sequence(sequence, "all at the left ear and then all at the right", |index| {
            [index, sequence.len() + index]
        })
    }

    /// The right ear hears what the left hears from the other side.
    fn left_ear_only(sequence: &[Loudspeaker]) -> Self {
        Self::of_sequence(sequence, "at the left ear only", |index| {
            let Direction { azimuth_deg, elevation_deg } = sequence[index].direction();
            let is_opposite = |other: &Loudspeaker| {
                *other != Lfe
                    && (-other.direction().azimuth_deg, other.direction().elevation_deg) == (azimuth_deg, elevation_deg)
            };
            [index, sequence.iter().position(is_opposite).unwrap_or(index)]
        })
    }

    fn of_sequence(sequence: &[Loudspeaker], manner: &str, ears: impl Fn(usize) -> [usize; 2]) -> Self {
        let layout = layout_of(sequence.iter().copied());
        let labels: Vec<_> = sequence.iter().map(|&speaker| layout.label(speaker)).collect();
        let speakers = sequence.iter().enumerate().map(|(index, &speaker)| (speaker, ears(index)));
        Self::new(&format!("{}, {manner}", labels.join(" ")), speakers)
    }

    fn new(name: &str, speakers: impl IntoIterator<Item = (Loudspeaker, [usize; 2])>) -> Self {
        let speakers: Vec<_> = speakers.into_iter().filter(|&(speaker, _)| speaker != Lfe).collect();
        let layout = layout_of(speakers.iter().map(|&(speaker, _)| speaker));
        let tracks = |(speaker, ears)| SpeakerTracks {
            label: layout.label(speaker),
            direction: layout.direction(speaker),
            ears,
        };
        Self { name: name.to_owned(), is_usual: false, speakers: speakers.into_iter().map(tracks).collect() }
    }
}

impl SpeakerTracks {
    /// 1 on the left, -1 on the right, and `None` ahead.
    fn side(&self) -> Option<f32> {
        (self.direction.azimuth_deg != 0.0).then(|| self.direction.azimuth_deg.signum())
    }
}

fn layout_of(speakers: impl Iterator<Item = Loudspeaker>) -> SpeakerLayout {
    SpeakerLayout::of(speakers).expect("every order has from 2 to 12 speakers")
}

//! What a file's channels are for, by a mask, by their names, or by a Core Audio layout.

use super::bytes::Endian::Big;
use crate::dsp::speakers::Loudspeaker::{self, *};
use crate::dsp::speakers::{ChannelMap, MAX_CHANNELS, SpeakerLayout};

/// What a file says of its channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChannelRoles {
    /// Nothing.
    Unstated,
    /// A speaker for each.
    Speakers(ChannelMap),
    /// Ambisonics in ACN order with SN3D weights.
    AmbiX,
    /// AmbiX, and then a left and a right channel that stay with the head, as 360° video has.
    AmbiXWithStereo,
    /// Ambisonics in Furse-Malham's order and weights, of a full or a mixed order.
    FuMa,
    /// Ambisonics in another order or with other weights, such as N3D.
    OtherAmbisonics,
    /// Objects, whose positions are in the file's ADM metadata.
    Objects,
    /// Something that is not understood.
    Unknown,
}

impl ChannelRoles {
    /// Reads a name for each channel, such as `Ls`, `Tfl`, `M+030` or `ACN0`, unless one is unknown or stands twice.
    pub fn from_names(names: &[impl AsRef<str>]) -> Option<Self> {
        let names: Vec<_> = names.iter().map(|name| name.as_ref().trim().to_ascii_lowercase()).collect();
        if let Some(ambisonics) = Self::from_components(&names) {
            return Some(ambisonics);
        }
        Some(Self::from_speakers(named_speakers(&names)?)).filter(|roles| *roles != Self::Unknown)
    }

    /// Whether the channels are the components of a sound field.
    pub fn is_ambisonic(self) -> bool {
        matches!(self, Self::AmbiX | Self::AmbiXWithStereo | Self::FuMa | Self::OtherAmbisonics)
    }

    /// Reads names in lower case, if they are those of Ambisonic components.
    fn from_components(names: &[String]) -> Option<Self> {
        const FURSE_MALHAM: &str = "wxyzrstuvklmnopq";
        let (field, has_stereo) = match names {
            [field @ .., left, right] if left == "l" && right == "r" => (field, true),
            _ => (names, false),
        };
        let is_component = |name: &String| name.starts_with("acn") || name.len() == 1 && FURSE_MALHAM.contains(name);
        if field.len() < 4 || !matches!(field[0].as_str(), "w" | "acn0") || !field.iter().all(is_component) {
            return None;
        }
        let is_acn = field.iter().enumerate().all(|(index, name)| *name == format!("acn{index}"));
        Some(match (is_acn || field == ["w", "y", "z", "x"], has_stereo) {
            (true, false) => Self::AmbiX,
            (true, true) => Self::AmbiXWithStereo,
            (false, false) if FURSE_MALHAM.starts_with(&field.concat()) => Self::FuMa,
            _ => Self::OtherAmbisonics,
        })
    }

    /// What a file's list of names says, where that is more than its mask says, or something else.
    pub(super) fn or_as_named(self, named: Option<Self>) -> Self {
        let labels = |map: ChannelMap| map.speakers().iter().map(|&one| map.layout().label(one)).collect::<Vec<_>>();
        match (self, named) {
            (Self::Speakers(masked), Some(Self::Speakers(named))) if labels(masked) == labels(named) => self,
            (Self::Speakers(_), Some(Self::Objects)) => self,
            _ => named.unwrap_or(self),
        }
    }

    /// Reads a WAV channel mask. Speakers beyond the last channel do not count. A mask that names too few, as
    /// programs write for the top middles, stands for the usual layout that begins with them.
    pub(super) fn from_mask(mask: u32, channels: usize) -> Self {
        let bits = (0..MAX_CHANNELS).map(|bit| mask & 1 << bit).filter(|&speaker| speaker != 0);
        let Some(named) = SpeakerLayout::from_wav_mask(bits.take(channels).sum()) else { return Self::Unstated };
        let mut speakers: Vec<_> = named.speakers().collect();
        if named.has(TopBackLeft) && named.has(LeftOfCentre) && channels == speakers.len() + 2 {
            speakers.extend([TopMiddleLeft, TopMiddleRight]);
        }
        if speakers.len() == channels {
            return Self::from_speakers(speakers);
        }
        let mut usual = SpeakerLayout::NAMED.iter().map(|&(_, layout)| layout);
        usual
            .find(|layout| layout.channels() == channels && layout.speakers().take(speakers.len()).eq(named.speakers()))
            .map_or(Self::Unknown, |layout| Self::Speakers(layout.into()))
    }

    /// Takes a speaker for each channel, and gives the usual layouts the speakers that [`SpeakerLayout`] has for them.
    fn from_speakers(mut speakers: Vec<Loudspeaker>) -> Self {
        let has = |speakers: &[Loudspeaker], wanted: &[Loudspeaker]| wanted.iter().any(|one| speakers.contains(one));
        let rename = |speakers: &mut [Loudspeaker], from: Loudspeaker, to: Loudspeaker| {
            speakers.iter_mut().filter(|speaker| **speaker == from).for_each(|speaker| *speaker = to);
        };
        // WAV has no bits for the wides of 9.1.4 and 9.1.6, so Nuendo gives them those of Lc and Rc.
        let is_atmos = SpeakerLayout::SURROUND_7_0_4.speakers().all(|speaker| speakers.contains(&speaker));
        if is_atmos && !has(&speakers, &[WideLeft, WideRight, BackCentre, TopCentre]) {
            rename(&mut speakers, LeftOfCentre, WideLeft);
            rename(&mut speakers, RightOfCentre, WideRight);
        }
        // A lone top pair stands overhead under either name.
        if !has(&speakers, &[TopFrontLeft, TopFrontRight, TopBackLeft, TopBackRight]) {
            rename(&mut speakers, TopMiddleLeft, TopFrontLeft);
            rename(&mut speakers, TopMiddleRight, TopFrontRight);
        }
        ChannelMap::of(&speakers).map_or(Self::Unknown, Self::Speakers)
    }
}

/// Each speaker's names, of which the first is Nuendo's. Its label in Amplio counts too.
///
/// The rest are from iXML, Pro Tools, Dolby's ADM profile, ffmpeg and ITU-R BS.2051.
const NAMES: &[(Loudspeaker, &str)] = &[
    (Left, "L left FL M+030"),
    (Right, "R right FR M-030"),
    (Centre, "C centre center FC M+000"),
    (Lfe, "LFE LFE1 LFEL"),
    (BackLeft, "Lb Lsr Lrs Rls BL M+135"),
    (BackRight, "Rb Rsr Rrs BR M-135"),
    (LeftOfCentre, "Lc FLC M+022 M+SC"),
    (RightOfCentre, "Rc FRC M-022 M-SC"),
    (BackCentre, "Cs S BC M+180"),
    (SideLeft, "Sl Lss M+090"),
    (SideRight, "Sr Rss M-090"),
    (TopCentre, "Tc Tm T+000"),
    (TopFrontLeft, "Tl Tfl Vhl U+030 U+045"),
    (TopFrontCentre, "Tfc Vhc U+000"),
    (TopFrontRight, "Tr Tfr Vhr U-030 U-045"),
    (TopBackLeft, "Trl Tbl Ltr U+110 U+135"),
    (TopBackCentre, "Trc Tbc U+180 UH+180"),
    (TopBackRight, "Trr Tbr Rtr U-110 U-135"),
    (TopMiddleLeft, "Tsl Lts U+090"),
    (TopMiddleRight, "Tsr Rts U-090"),
    (WideLeft, "Lw Wl M+060"),
    (WideRight, "Rw Wr M-060"),
];

/// Each name's speaker, if all are known. "Ls" and "Rs" are the backs, unless other names are, and then the sides.
fn named_speakers(names: &[String]) -> Option<Vec<Loudspeaker>> {
    let find = |name: &str| {
        let is_named = |&&(speaker, names): &&(Loudspeaker, &str)| {
            names.split(' ').chain([speaker.label()]).any(|one| one.eq_ignore_ascii_case(name))
        };
        NAMES.iter().find(is_named).map(|row| row.0)
    };
    let has_backs = names.iter().any(|name| find(name) == Some(BackLeft));
    let speaker = |name: &String| match name.to_ascii_lowercase().as_str() {
        "ls" | "m+110" => Some(if has_backs { SideLeft } else { BackLeft }),
        "rs" | "m-110" => Some(if has_backs { SideRight } else { BackRight }),
        other => find(other),
    };
    names.iter().map(speaker).collect()
}

/// The name that Nuendo gives a speaker in iXML.
pub(super) fn ixml_name(speaker: Loudspeaker) -> &'static str {
    match speaker {
        BackLeft => "Ls",
        BackRight => "Rs",
        _ => {
            NAMES.iter().find(|row| row.0 == speaker).and_then(|row| row.1.split(' ').next()).unwrap_or(speaker.label())
        }
    }
}

const DESCRIPTIONS_TAG: u64 = 0;
const BITMAP_TAG: u64 = 1;
const MPEG_7_1_C_TAG: u64 = 128;
const DISCRETE_TAG: u64 = 147;
const UNKNOWN_TAG: u64 = 0xFFFF;

/// Each of Core Audio's layout tags with its channels.
const LAYOUTS: &[(u64, &str)] = &[
    (100, "C"),
    (101, "L R"),
    (102, "L R"),
    (103, "L R"),
    (106, "L R"),
    (107, "W X Y Z"),
    (108, "L R Ls Rs"),
    (113, "L R C"),
    (114, "C L R"),
    (115, "L R C Cs"),
    (116, "C L R Cs"),
    (117, "L R C Ls Rs"),
    (118, "L R Ls Rs C"),
    (119, "L C R Ls Rs"),
    (120, "C L R Ls Rs"),
    (121, "L R C LFE Ls Rs"),
    (122, "L R Ls Rs C LFE"),
    (123, "L C R Ls Rs LFE"),
    (124, "C L R Ls Rs LFE"),
    (125, "L R C LFE Ls Rs Cs"),
    (126, "L R C LFE Ls Rs Lc Rc"),
    (127, "C Lc Rc L R Ls Rs LFE"),
    (MPEG_7_1_C_TAG, "L R C LFE Ls Rs Lb Rb"),
    (132, "L R Ls Rs"),
    (185, "L R Lb Rb"),
    (186, "L R C Lb Rb"),
    (187, "L R C LFE Lb Rb"),
    (188, "L R C LFE Cs Lss Rss"),
    (189, "L R C LFE Lb Rb Ls Rs"),
    (192, "L R C LFE Ls Rs Lb Rb Ltf Rtf Ltb Rtb"),
    (193, "L R C LFE Ls Rs Lb Rb Lw Rw Ltf Rtf Ltm Rtm Ltb Rtb"),
    (194, "L R C LFE Ls Rs Ltm Rtm"),
    (195, "L R C LFE Ls Rs Ltf Rtf Ltb Rtb"),
    (196, "L R C LFE Ls Rs Lb Rb Ltm Rtm"),
];

/// Runs of Core Audio's channel labels, each from its first number.
const LABELS: &[(u64, &str)] = &[
    (1, "L R C LFE Ls Rs Lc Rc Cs Lss Rss T Ltf Ctf Rtf Ltb Ctb Rtb"),
    (33, "Lb Rb Lw Rw"),
    (49, "Ltm T Rtm Ltb Ctb Rtb"),
    (200, "W X Y Z"),
];

impl ChannelRoles {
    /// Reads an `AudioChannelLayout`: a tag, a bitmap, and a count of descriptions of 20 bytes that start with a label.
    pub(super) fn from_core_audio(layout: &[u8], channels: usize, is_from_ffmpeg: bool) -> Self {
        let names: Vec<String> = match Big.number(layout, 0, 2) {
            BITMAP_TAG => return Self::from_mask(Big.number(layout, 4, 4) as u32, channels),
            // ffmpeg gives 7.1 this tag, but leaves its channels in WAV's order.
            MPEG_7_1_C_TAG if is_from_ffmpeg => return Self::from_mask(0x63F, channels),
            DISCRETE_TAG | UNKNOWN_TAG => return Self::Unstated,
            190 => return Self::AmbiX,
            191 => return Self::OtherAmbisonics,
            DESCRIPTIONS_TAG => {
                let names = (0..channels).map(|index| label_name(Big.number(layout, 12 + 20 * index, 4)));
                let Some(names) = names.collect() else { return Self::Unstated };
                names
            }
            tag => {
                LAYOUTS.iter().filter(|row| row.0 == tag).flat_map(|row| row.1.split(' ')).map(String::from).collect()
            }
        };
        Self::from_names(&names).filter(|_| names.len() == channels).unwrap_or(Self::Unknown)
    }
}

/// The `AudioChannelLayout` of speakers that a mask names. More programs know the tags of stereo and 5.1 than a bitmap.
pub fn core_audio_layout(layout: SpeakerLayout) -> Vec<u8> {
    let fields = match layout.wav_mask() {
        0x3 => [101 << 16 | 2, 0, 0],
        0x3F | 0x60F => [121 << 16 | 6, 0, 0],
        mask => [(BITMAP_TAG as u32) << 16, mask, 0],
    };
    fields.map(u32::to_be_bytes).concat()
}

fn label_name(label: u64) -> Option<String> {
    if label >> 16 == 2 {
        return Some(format!("ACN{}", label & 0xFFFF));
    }
    LABELS.iter().find_map(|(first, names)| names.split(' ').nth(label.checked_sub(*first)? as usize)).map(String::from)
}

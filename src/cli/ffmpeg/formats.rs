//! The extensions that are written through ffmpeg: the codec that each gets, and what else it has room for.

use std::sync::LazyLock;

use super::Arguments;
use crate::cli::speakers::is_same;
use crate::dsp::speakers::SpeakerLayout;
use crate::files::audio::BitDepth::{self, Float, Integer16, Integer24};
use crate::files::audio::TagForm;

/// A kind of output file.
pub struct Format {
    extensions: &'static str,
    /// ffmpeg's name for the container, and its options.
    pub container: &'static str,
    /// The first is the usual one. `--bit-depth` chooses the first that has that depth.
    codecs: &'static [Codec],
    pub tagging: Tagging,
    /// Whether it holds a film.
    pub takes_picture: bool,
}

/// Who writes a format's tags.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tagging {
    /// ffmpeg, by its own mapping.
    Mapped,
    /// ffmpeg, which takes Vorbis comments as they are.
    Comments,
    /// lofty, once ffmpeg is done.
    Afterwards(TagForm),
}

#[derive(Clone, Copy)]
pub struct Codec {
    /// ffmpeg's encoder, with its options. Each of those ends with ":a".
    encoder: &'static str,
    kbps_per_channel: Option<usize>,
    /// `None` for a lossy one.
    pub depth: Option<BitDepth>,
    /// ffmpeg would mix any other layout down without a word. None at all means whatever a channel mask names.
    layouts: &'static [SpeakerLayout],
}

const TO_STEREO: &[SpeakerLayout] = &[SpeakerLayout::STEREO];
const STEREO_OR_5_1: &[SpeakerLayout] = &[SpeakerLayout::STEREO, SpeakerLayout::SURROUND_5_1];
const TO_5_1: &[SpeakerLayout] = &[SpeakerLayout::STEREO, SpeakerLayout::QUAD, SpeakerLayout::SURROUND_5_1];
const TO_7_1: &[SpeakerLayout] =
    &[SpeakerLayout::STEREO, SpeakerLayout::QUAD, SpeakerLayout::SURROUND_5_1, SpeakerLayout::SURROUND_7_1];

const fn lossy(encoder: &'static str, kbps_per_channel: Option<usize>, layouts: &'static [SpeakerLayout]) -> Codec {
    Codec { encoder, kbps_per_channel, depth: None, layouts }
}

const fn lossless(encoder: &'static str, depth: BitDepth, layouts: &'static [SpeakerLayout]) -> Codec {
    Codec { encoder, kbps_per_channel: None, depth: Some(depth), layouts }
}

const AAC: Codec = lossy("aac", Some(128), TO_7_1);
const AC3: Codec = lossy("ac3 -b:a 640k", None, TO_5_1);
const OPUS: Codec = lossy("libopus", Some(96), TO_7_1);
const VORBIS: Codec = lossy("libvorbis -q:a 8", None, TO_7_1);
const WMA: Codec = lossy("wmav2", Some(96), TO_STEREO);
const FLAC: [Codec; 2] = [lossless("flac", Integer24, TO_7_1), lossless("flac", Integer16, TO_7_1)];
const ALAC: [Codec; 2] = [lossless("alac", Integer24, STEREO_OR_5_1), lossless("alac", Integer16, STEREO_OR_5_1)];
const PCM: [Codec; 3] =
    [lossless("pcm_f32le", Float, &[]), lossless("pcm_s24le", Integer24, &[]), lossless("pcm_s16le", Integer16, &[])];
const WAVPACK: &[Codec] =
    &[lossless("wavpack", Integer24, &[]), lossless("wavpack", Integer16, &[]), lossless("wavpack", Float, &[])];
const MXF_PCM: &[Codec] =
    &[lossless("pcm_s24le -ar:a 48000", Integer24, TO_7_1), lossless("pcm_s16le -ar:a 48000", Integer16, TO_7_1)];

const fn sound(
    extensions: &'static str,
    container: &'static str,
    codecs: &'static [Codec],
    tagging: Tagging,
) -> Format {
    Format { extensions, container, codecs, tagging, takes_picture: false }
}

const fn film(extensions: &'static str, container: &'static str, codecs: &'static [Codec], tagging: Tagging) -> Format {
    Format { takes_picture: true, ..sound(extensions, container, codecs, tagging) }
}

const FORMATS: &[Format] = {
    use Tagging::{Afterwards, Comments, Mapped};
    &[
        sound("aac", "adts", &[AAC], Afterwards(TagForm::Id3)),
        sound("ac3", "ac3", &[AC3], Mapped),
        sound("eac3 ec3", "eac3", &[lossy("eac3 -b:a 640k", None, TO_5_1)], Mapped),
        sound("dts", "dts", &[lossy("dca", None, TO_5_1)], Mapped),
        sound("w64", "w64", &PCM, Mapped),
        sound("wv", "wv", WAVPACK, Afterwards(TagForm::Ape)),
        sound("m4a m4b", "ipod", &[AAC, ALAC[0], ALAC[1]], Afterwards(TagForm::Mp4)),
        sound("mp2", "mp2", &[lossy("mp2", None, TO_STEREO)], Afterwards(TagForm::Id3)),
        sound("mp3", "mp3 -id3v2_version 0", &[lossy("libmp3lame -q:a 0", None, TO_STEREO)], Afterwards(TagForm::Id3)),
        sound("ogg oga", "ogg", &[VORBIS, FLAC[0], FLAC[1]], Comments),
        sound("opus", "opus", &[OPUS], Comments),
        sound("wma", "asf", &[WMA], Mapped),
        sound("mka", "matroska", &FLAC, Mapped),
        film("mp4 m4v", "mp4", &[AAC, ALAC[0], ALAC[1], FLAC[0], FLAC[1]], Afterwards(TagForm::Mp4)),
        film("3gp", "3gp", &[AAC], Mapped),
        film("mov", "mov", &[AAC, PCM[0], PCM[1], PCM[2]], Afterwards(TagForm::Mp4)),
        film("mkv", "matroska", &FLAC, Mapped),
        film("webm", "webm", &[OPUS], Mapped),
        film("avi", "avi", &[PCM[2], PCM[1]], Mapped),
        film("mxf", "mxf", MXF_PCM, Mapped),
        film("flv", "flv", &[AAC], Mapped),
        film("ts", "mpegts", &[AAC], Mapped),
        film("mts m2ts", "mpegts -mpegts_m2ts_mode 1", &[AC3], Mapped),
        film("mpg mpeg vob", "vob", &[AC3], Mapped),
        film("ogv", "ogg", &[VORBIS, FLAC[0], FLAC[1]], Comments),
        film("wmv", "asf", &[WMA], Mapped),
    ]
};

/// For each container, the codecs that it takes as they are, and the encoders for other subtitles of text and of
/// pictures. ffmpeg would store some others in a way that nothing reads.
const COPIED: &[(&str, &str, [&str; 2])] = &[
    ("mp4", "aac ac3 eac3 alac dts flac mp2 mp3 opus mov_text dvd_subtitle", ["mov_text", "dvdsub"]),
    ("3gp", "aac amr_* mov_text", ["mov_text", ""]),
    ("mov", "aac ac3 eac3 alac dts mp3 pcm_s* pcm_f* pcm_u8 mov_text eia_608", ["mov_text", ""]),
    (
        "matroska",
        "aac ac3 eac3 alac dts flac mlp mp2 mp3 opus pcm_s* pcm_f32le truehd tta vorbis wavpack subrip ass ssa webvtt \
         dvb_subtitle dvd_subtitle hdmv_*",
        ["srt", "dvbsub"],
    ),
    ("webm", "opus vorbis webvtt", ["webvtt", ""]),
    ("avi", "ac3 dts mp2 mp3 pcm_s16le pcm_s24le pcm_u8 xsub", ["", ""]),
    ("mpegts", "aac aac_latm ac3 eac3 dts mp2 mp3 opus s302m truehd dvb_*", ["", "dvbsub"]),
    ("mpegts -mpegts_m2ts_mode 1", "ac3 eac3 dts truehd pcm_bluray hdmv_*", ["", ""]),
    ("vob", "ac3 dts mp2 pcm_dvd dvd_subtitle", ["", "dvdsub"]),
    ("ogg", "flac opus speex vorbis", ["", ""]),
    ("asf", "wma* mp3", ["", ""]),
];

impl Format {
    /// The format of an extension in lower case.
    pub fn of(extension: &str) -> Option<&'static Self> {
        FORMATS.iter().find(|format| format.extensions.split(' ').any(|own| own == extension))
    }

    pub fn extensions() -> impl Iterator<Item = &'static str> {
        FORMATS.iter().flat_map(|format| format.extensions.split(' '))
    }

    /// The codec for `--bit-depth`, unless the format has none of that depth.
    pub fn codec(&self, depth: Option<BitDepth>) -> Option<Codec> {
        self.codecs.iter().copied().find(|codec| depth.is_none() || codec.depth == depth)
    }

    /// For sound that was lossless at `depth`, the nearest lossless codec that holds `layout`. Else the usual one.
    pub fn codec_like(&self, depth: Option<BitDepth>, layout: SpeakerLayout) -> Codec {
        let rank = |depth| [Integer16, Integer24, Float].iter().position(|&one| Some(one) == depth);
        let distance = |codec: &Codec| {
            rank(codec.depth).zip(rank(depth)).map(|(own, wanted)| (own < wanted, own.abs_diff(wanted)))
        };
        let lossless = self.codecs.iter().filter(|codec| distance(codec).is_some() && codec.refusal(layout).is_none());
        *lossless.min_by_key(|codec| distance(codec)).unwrap_or(&self.codecs[0])
    }

    /// Whether it is MP4, QuickTime or one of their kin.
    pub fn is_iso(&self) -> bool {
        matches!(self.container, "ipod" | "mp4" | "3gp" | "mov")
    }

    /// Whether it takes a track of this codec as it is.
    pub fn copies(&self, codec: &str) -> bool {
        let mut names = COPIED.iter().filter(|row| row.0 == self.container).flat_map(|row| row.1.split_whitespace());
        names.any(|name| name.strip_suffix('*').map_or(name == codec, |start| codec.starts_with(start)))
    }

    /// The encoder for subtitles in this codec, or "copy", if the format holds their kind.
    pub fn subtitle_encoder(&self, codec: &str) -> Option<&'static str> {
        let [for_text, for_pictures] = COPIED.iter().find(|row| row.0 == self.container)?.2;
        let encoder = match codec {
            _ if self.copies(codec) => "copy",
            "subrip" | "ass" | "ssa" | "webvtt" | "mov_text" | "text" | "eia_608" => for_text,
            "hdmv_pgs_subtitle" | "dvb_subtitle" | "dvd_subtitle" | "xsub" => for_pictures,
            _ => "",
        };
        Some(encoder).filter(|encoder| !encoder.is_empty())
    }
}

impl Codec {
    /// The rest of a sentence about a file that cannot hold `layout`.
    pub fn refusal(&self, layout: SpeakerLayout) -> Option<String> {
        if layout.wav_mask().count_ones() as usize != layout.channels() {
            return Some(format!("cannot name the speakers of {layout}; write WAV"));
        }
        let names: Vec<_> = self.layouts.iter().map(SpeakerLayout::to_string).collect();
        let is_held = self.layouts.is_empty() || self.layouts.iter().any(|&known| is_same(known, layout));
        (!is_held).then(|| format!("cannot hold {layout}, only {}; write WAV", names.join(", ")))
    }

    pub fn name(&self) -> &'static str {
        self.encoder.split(' ').next().unwrap_or_default()
    }

    /// ffmpeg's options for stream `index` of `format`.
    pub fn options(&self, format: &Format, index: usize, channels: usize, rate_hz: u32) -> String {
        let bit_rate = self.kbps_per_channel.map(|kbps| format!("-b:a {}k", kbps * channels)).unwrap_or_default();
        // These know 5.1 only by its back pair.
        let usual_layouts = "-filter:a aformat=channel_layouts=mono|stereo|3.0|quad|5.0|5.1|6.1|7.1";
        let extra = match (self.name(), channels, rate_hz) {
            ("aac", 8, _) if !format.is_iso() && !*NUMBERS_7_1_AS_WIDE => "-aac_pce:a 1",
            ("aac" | "libopus" | "libvorbis", 3.., _) => usual_layouts,
            // ffmpeg converts a rate by itself only where the encoder lists those that it takes.
            ("wmav2", _, 48_001..) => "-ar:a 48000",
            ("libvorbis", _, 192_001..) => "-ar:a 192000",
            ("dca", _, ..32_000) => "-ar:a 48000",
            _ => "",
        };
        format!("-c:a {} {bit_rate} {extra}", self.encoder).replace(":a ", &format!(":{index} "))
    }
}

/// ADTS has one number for eight channels, which stands for the wide 7.1. Older versions of ffmpeg use it all the same,
/// and their own list of speakers is wrong. Newer ones refuse unless they may list the speakers.
pub static NUMBERS_7_1_AS_WIDE: LazyLock<bool> = LazyLock::new(|| {
    Arguments::new().with("-f lavfi -i anullsrc=cl=7.1 -t 0.05 -c:a aac -f adts pipe:1").run().is_ok()
});

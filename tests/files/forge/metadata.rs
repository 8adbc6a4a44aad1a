//! Tags, and the chunks that recorders and workstations add to WAV.

use super::pcm::{FLOAT, aiff, chunk, format, riff, samples};
use super::{caf, caf_chunk, flac};

/// A WAV file of floats with `extra` chunks after its sound.
pub fn wav_with(audio: &[Vec<f32>], mask: Option<u32>, extra: &[u8]) -> Vec<u8> {
    riff(&[&format(FLOAT, audio.len(), 4, mask), &chunk(b"data", &samples(audio, FLOAT, 4)), extra])
}

/// An ID3v2.3 tag. Each frame's body follows the byte that says Latin-1.
pub fn id3(frames: &[(&[u8; 4], &[u8])]) -> Vec<u8> {
    let frame =
        |&(id, body): &(&[u8; 4], &[u8])| [id, &(body.len() as u32 + 1).to_be_bytes()[..], &[0; 3], body].concat();
    let frames: Vec<u8> = frames.iter().flat_map(frame).collect();
    [&b"ID3\x03\0\0"[..], &[21, 14, 7, 0].map(|shift| (frames.len() >> shift & 0x7F) as u8), &frames].concat()
}

pub fn info(entries: &[(&[u8; 4], &[u8])]) -> Vec<u8> {
    let entries = entries.iter().flat_map(|&(id, text)| chunk(id, &[text, b"\0"].concat()));
    chunk(b"LIST", &b"INFO".iter().copied().chain(entries).collect::<Vec<_>>())
}

/// Version 2, with a description, a UMID, loudness values and a line of history.
pub fn bext(time_reference_frames: u64) -> Vec<u8> {
    let mut body = [&b"Scene 12"[..], &[0; 594], b"A=PCM,T=Recorder"].concat();
    body[338..346].copy_from_slice(&time_reference_frames.to_le_bytes());
    body[346] = 2;
    body[348..422].fill(9);
    chunk(b"bext", &body)
}

/// iXML with a scene, a loudness, and a track for each of `names`, which stand in the element `field`. The tracks are
/// listed last to first.
pub fn ixml(field: &str, names: &str) -> Vec<u8> {
    let track = |(number, name)| {
        format!("<TRACK><INTERLEAVE_INDEX>{number}</INTERLEAVE_INDEX><{field}>{name}</{field}></TRACK>")
    };
    let mut tracks: Vec<_> = (1..).zip(names.split(' ')).map(track).collect();
    tracks.reverse();
    let others = "<SCENE>Tom & Jerry</SCENE><LOUDNESS><LOUDNESS_VALUE>-23</LOUDNESS_VALUE></LOUDNESS>";
    let text =
        format!("<?xml version=\"1.0\"?><BWFXML>{others}<TRACK_LIST>{}</TRACK_LIST></BWFXML>\0\0", tracks.concat());
    chunk(b"iXML", text.as_bytes())
}

/// ADM's list of channels. Each ID is a type in its upper half and a number in its lower.
pub fn chna(ids: impl IntoIterator<Item = u32>) -> Vec<u8> {
    let entry = |(number, id): (u16, u32)| {
        [&number.to_le_bytes()[..], format!("ATU_{number:08x}AT_{id:08x}_01AP_00010001\0").as_bytes()].concat()
    };
    let entries: Vec<_> = (1..).zip(ids).map(entry).collect();
    chunk(b"chna", &[(entries.len() as u16).to_le_bytes().repeat(2), entries.concat()].concat())
}

/// A bed as Dolby's tools write it, whose speakers are defined in the file's own XML.
pub fn dolby_bed(labels: &str) -> Vec<u8> {
    let ids = (0x1_1001..).take(labels.split(' ').count());
    let channel = |(id, label): (u32, &str)| {
        let block = format!("<audioBlockFormat><speakerLabel>RC_{label}</speakerLabel></audioBlockFormat>");
        format!("<audioChannelFormat audioChannelFormatID=\"AC_{id:08x}\">{block}</audioChannelFormat>")
    };
    let channels: String = ids.clone().zip(labels.split(' ')).map(channel).collect();
    [chna(ids), chunk(b"axml", format!("<ebuCoreMain>{channels}</ebuCoreMain>").as_bytes())].concat()
}

/// The header of a PNG file of one pixel.
pub const COVER: &[u8] = b"\x89PNG\r\n\x1A\n\0\0\0\x0DIHDR\0\0\0\x01\0\0\0\x01\x08\x02\0\0\0\x90\x77\x53\xDE";

/// Chunks of every kind that is carried over: a take that starts at 01:00:00.
pub fn take_chunks() -> Vec<u8> {
    let picture = [b"image/png\0\x03\0", COVER].concat();
    let tag = id3(&[(b"TCOM", b"Bj\xF6rk"), (b"TXXX", b"REPLAYGAIN_TRACK_GAIN\0-3 dB"), (b"APIC", &picture)]);
    [
        bext(172_800_000),
        ixml("NAME", "Boom Lav"),
        info(&[(b"INAM", b"Take 3"), (b"IART", b"Zo\xEB")]),
        chunk(b"id3 ", &tag),
        chunk(b"cue ", b"\x01\0\0\0\x01\0\0\0\x09\0\0\0data\0\0\0\0\0\0\0\0\x09\0\0\0"),
    ]
    .concat()
}

/// WAV, AIFF with a loop, CAF and FLAC, each with markers of its own kind at 0.25 s and at 1.5 s.
pub fn marked_files() -> [Vec<u8>; 4] {
    let (audio, markers) = (vec![vec![0.0; 10]; 2], [(7u8, 12_000u32, "Verse"), (3, 72_000, "Zoë")]);
    let each = |bytes: fn(u8, u32, &[u8]) -> Vec<u8>| {
        markers.map(|(id, frame, name)| bytes(id, frame, name.as_bytes())).concat()
    };

    let cues = each(|id, frame, _| [&[id, 0, 0, 0, 0, 0, 0, 0][..], b"data", &[0; 8], &frame.to_le_bytes()].concat());
    let labels = each(|id, _, name| chunk(b"labl", &[&[id, 0, 0, 0], name, b"\0"].concat()));
    let list = [chunk(b"cue ", &[&[2, 0, 0, 0], &cues[..]].concat()), chunk(b"LIST", &[b"adtl", &labels[..]].concat())];

    let marks = each(|id, frame, name| {
        [&[0, id][..], &frame.to_be_bytes(), &[name.len() as u8], name, &[0][..1 - name.len() % 2]].concat()
    });
    let instrument = b"INST\0\0\0\x14\x3C\0\0\x7F\x01\x7F\0\0\0\x01\0\x07\0\x03\0\0\0\0\0\0";
    let mut looped = [&aiff(&audio, 2, None, &[])[..], b"MARK\0\0\0\x1A\0\x02", &marks, instrument].concat();
    let form_bytes = looped.len() as u32 - 8;
    looped[4..8].copy_from_slice(&form_bytes.to_be_bytes());

    let marks = each(|id, frame, _| [&[0; 4][..], &f64::from(frame).to_be_bytes(), &[0, 0, 0, id], &[0; 12]].concat());
    let offsets = each(|id, _, _| [&[0, 0, 0, id][..], &[0; 7], &[if id == 7 { 0 } else { 6 }]].concat());
    let strings = caf_chunk(b"strg", &[&[0, 0, 0, 2], &offsets[..], "Verse\0Zoë\0".as_bytes()].concat());
    let marks = caf_chunk(b"mark", &[&2u64.to_be_bytes()[..], &marks].concat());

    // Each track starts at its index 1, and the second has a gap before that.
    let track = |frame: u64, number: u8, indexes: &[(u64, u8)]| {
        let listed =
            indexes.iter().flat_map(|&(frame, number)| [&frame.to_be_bytes()[..], &[number, 0, 0, 0]].concat());
        [&frame.to_be_bytes()[..], &[number], &[0; 26], &[indexes.len() as u8], &Vec::from_iter(listed)].concat()
    };
    let tracks = [track(12_000, 1, &[(0, 1)]), track(70_000, 2, &[(0, 0), (2000, 1)]), track(96_000, 255, &[])];
    let mut sheet = flac(&audio, true, "A=b");
    sheet.splice(42..42, [&[5, 0, 2, 0x1C][..], &[0; 395], &[3], &tracks.concat()].concat());
    [wav_with(&audio, None, &list.concat()), looped, caf(&audio, FLOAT, 4, true, &[marks, strings].concat()), sheet]
}

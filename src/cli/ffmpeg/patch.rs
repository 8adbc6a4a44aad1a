//! Corrections to what ffmpeg writes, where some versions cannot be told the right thing.

use std::io::{self, BufReader, Read, Write};
use std::ops::Range;

use crate::files::audio::SoundDescription;

/// A place in a file, and the bytes that belong there.
pub type Patch = (u64, Vec<u8>);

/// Where a track's Core Audio layout has its tag and its bitmap, and those, unless it has a list of its own.
pub fn tag_and_bitmap(description: &SoundDescription) -> Option<Patch> {
    let start = description.find(b"chan")? + 4;
    let fields = description.bytes.get(start..start + 12).filter(|fields| fields.ends_with(&[0; 4]))?;
    Some((description.position + start as u64, fields.to_vec()))
}

/// Turns AAC's channel configuration 7, the wide 7.1, into 12 (ISO/IEC 14496-3, table 1.19). Their order is the same.
pub fn wide_aac_as_7_1(description: &SoundDescription) -> Option<Patch> {
    // ffmpeg writes the header's tag and four bytes of size. Nine bits of profile and rate follow, and then those four.
    let start = description.find(b"\x05\x80\x80\x80")? + 2;
    let byte = description.bytes.get(start).filter(|&byte| byte >> 3 & 15 == 7)?;
    Some((description.position + start as u64, vec![byte & 0x87 | 12 << 3]))
}

/// Passes on ADTS, which has no room for configuration 12, with 0 instead and a list of 7.1's speakers in each frame.
pub fn list_7_1_in_adts(frames: impl Read, mut output: impl Write) -> io::Result<()> {
    const CONFIGURATION: u64 = 7 << 30;
    const LENGTH_SHIFT: u32 = 13;
    let (mut frames, mut header) = (BufReader::new(frames), [0; 8]);
    while frames.read_exact(&mut header[1..]).is_ok() {
        let fields = u64::from_be_bytes(header);
        // A program config element (table 4.2): the rate, a centre and a pair in front, two pairs behind, and an LFE.
        let list = [0xA0, 0x81 | (header[3] >> 2 & 15) << 3, 0x01, 0x20, 0x00, 0x21, 0x19, 0x00, 0x00];
        let listed = (fields & !CONFIGURATION) + ((list.len() as u64) << LENGTH_SHIFT);
        let mut frame = [&listed.to_be_bytes()[1..], &list].concat();
        frames.by_ref().take((fields >> LENGTH_SHIFT & 0x1FFF).saturating_sub(7)).read_to_end(&mut frame)?;
        output.write_all(&frame)?;
    }
    Ok(())
}

/// By how many bytes a Matroska track's name must be too long for [`matroska_rotation`] to have room.
pub const ROTATION_BYTES: usize = 64;

/// Gives the track at `index` in a Matroska file's `head` its rotation, which ffmpeg 5 does not write, and its `title`.
pub fn matroska_rotation(head: &[u8], index: usize, angle_deg: f32, title: Option<&str>) -> Option<Patch> {
    const PATH: [&[u8]; 3] = [b"\x18\x53\x80\x67", b"\x16\x54\xAE\x6B", b"\xAE"];
    const NAME: &[u8] = b"\x53\x6E";
    const VIDEO: &[u8] = b"\xE0";
    const PROJECTION: &[u8] = b"\x76\x70";
    const ROLL: &[u8] = b"\x76\x75";
    const VOID: &[u8] = b"\xEC";
    let element = |id: &[u8], body: &[u8]| [id, &(1 << 56 | body.len() as u64).to_be_bytes(), body].concat();
    let find =
        |within, id, nth| ebml_elements(head, within).filter(|found| found.0 == id).nth(nth).map(|found| found.2);
    let entry =
        PATH.into_iter().zip([0, 0, index]).try_fold(0..head.len(), |within, (id, nth)| find(within, id, nth))?;
    let mut bytes = Vec::new();
    for (id, start, body) in ebml_elements(head, entry.clone()) {
        bytes.extend(match id {
            NAME => title.map(|title| element(NAME, title.as_bytes())).unwrap_or_default(),
            VIDEO if find(body.clone(), PROJECTION, 0).is_none() => {
                element(VIDEO, &[&head[body], &element(PROJECTION, &element(ROLL, &angle_deg.to_be_bytes()))].concat())
            }
            _ => head[start..body.end].to_vec(),
        });
    }
    bytes.extend(element(VOID, &vec![0; entry.len().checked_sub(bytes.len() + element(VOID, &[]).len())?]));
    Some((entry.start as u64, bytes))
}

/// The ID, the start and the contents of each element. An ID and a size have one more byte than they have leading zeros.
fn ebml_elements(bytes: &[u8], mut rest: Range<usize>) -> impl Iterator<Item = (&[u8], usize, Range<usize>)> {
    std::iter::from_fn(move || {
        let number = |at: usize| bytes[..rest.end].get(at..=at + bytes.get(at)?.leading_zeros().min(7) as usize);
        let (start, id) = (rest.start, number(rest.start)?);
        let size = number(start + id.len())?;
        let length = size.iter().fold(0, |length, &byte| length << 8 | u64::from(byte)) & ((1 << (7 * size.len())) - 1);
        let body = start + id.len() + size.len();
        rest.start = body + length.min((rest.end - body) as u64) as usize;
        Some((id, start, body..rest.start))
    })
}

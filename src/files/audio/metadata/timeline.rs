//! Markers, loops, tempo and cue sheets. An effect moves no sample, so they hold as they are.
//!
//! A file of the same form gets the very chunks. Any other gets the markers in its own way, or else as chapters.

use std::collections::HashMap;

use super::{Chapter, Chunk, MOST_TAGS, Metadata, riff_entries, text};
use crate::files::audio::Form;
use crate::files::audio::bytes::Endian::{Big, Little};
use crate::files::audio::chunks::Dialect;

/// Stands for FLAC's block, which has only a number.
pub(super) const CUE_SHEET: [u8; 4] = *b"CUES";
const CAF_MARKER_BYTES: usize = 28;

/// A frame, and its name.
type Marker = (u64, String);

/// The chunks of one file.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Timeline {
    pub form: Option<Form>,
    pub chunks: Vec<Chunk>,
}

impl Timeline {
    /// Whether a chunk of this name belongs here. WAV's labels are in a `LIST`.
    pub fn takes(form: Form, name: [u8; 4]) -> bool {
        match form {
            Form::Wav => matches!(&name, b"cue " | b"smpl" | b"acid" | b"inst" | b"LIST"),
            Form::Aiff => matches!(&name, b"MARK" | b"INST" | b"COMT" | b"basc" | b"trns"),
            Form::Caf => matches!(&name, b"mark" | b"regn" | b"strg" | b"inst"),
            Form::Flac => name == CUE_SHEET,
        }
    }

    fn body(&self, name: &[u8; 4]) -> &[u8] {
        self.chunks.iter().find(|chunk| chunk.0 == *name).map_or(&[], |chunk| &chunk.1)
    }

    /// WAV's names, notes and lengths for its cue points.
    fn labels(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        riff_entries(self.body(b"LIST").get(4..).unwrap_or_default())
    }

    fn has_loops_or_regions(&self) -> bool {
        let counts = [(b"smpl", 28, 4), (b"INST", 8, 2), (b"INST", 14, 2), (b"regn", 4, 4)];
        counts.iter().any(|&(name, offset, width)| Big.number(self.body(name), offset, width) > 0)
            || self.labels().any(|(kind, body)| kind == b"ltxt" && Little.number(body, 4, 4) > 0)
    }

    fn markers(&self) -> Vec<Marker> {
        let after = |name, offset| self.body(name).get(offset..).unwrap_or_default();
        let mut markers = Vec::new();

        // WAV's cue point starts with the ID of its label, and ends with its frame.
        let labels = self.labels().filter(|entry| entry.0 == b"labl");
        let labels: HashMap<_, _> = labels.filter_map(|entry| entry.1.split_at_checked(4)).collect();
        let label = |id: &[u8]| labels.get(id).map(|label| text(&label[..label.len().min(1024)])).unwrap_or_default();
        markers.extend(
            after(b"cue ", 4).as_chunks::<24>().0.iter().map(|cue| (Little.number(cue, 20, 4), label(&cue[..4]))),
        );

        // AIFF's marker has an ID, a frame, and a name that follows its length and ends on an even byte.
        let mut rest = after(b"MARK", 2);
        while let Some(name) = rest.get(6).and_then(|&length| rest[7..].get(..length.into())) {
            markers.push((Big.number(rest, 2, 4), text(name)));
            rest = rest.get((7 + name.len()).next_multiple_of(2)..).unwrap_or_default();
        }

        // CAF's has a type, a frame as a double, and the ID of a string. A table of IDs and offsets leads to those.
        let strings = after(b"strg", 4);
        let (table, strings) = strings.split_at(strings.len().min(12 * Big.number(self.body(b"strg"), 0, 4) as usize));
        let offsets: HashMap<_, _> =
            table.as_chunks::<12>().0.iter().map(|row| (&row[..4], Big.number(row, 4, 8))).collect();
        markers.extend(after(b"mark", 8).as_chunks::<CAF_MARKER_BYTES>().0.iter().map(|marker| {
            let name =
                offsets.get(&marker[12..16]).and_then(|&offset| strings.get(offset as usize..)).unwrap_or_default();
            (f64::from_bits(Big.number(marker, 4, 8)).round() as u64, text(&name[..name.len().min(1024)]))
        }));

        // FLAC's track ends with a count of its indexes, of which number 1 is its start. The lead-out has none.
        let mut rest = after(&CUE_SHEET, 396);
        while let Some(indexes) = rest.get(35).and_then(|&count| rest[36..].get(..12 * usize::from(count))) {
            let start = indexes.as_chunks::<12>().0.iter().find(|index| index[8] == 1);
            let frame = start.map(|index| Big.number(rest, 0, 8).saturating_add(Big.number(index, 0, 8)));
            markers.extend(frame.map(|frame| (frame, format!("Track {}", rest[8]))));
            rest = &rest[36 + indexes.len()..];
        }
        markers
    }
}

impl Metadata {
    /// Takes a chunk that [`Timeline::takes`].
    pub(super) fn take_timeline(&mut self, form: Form, name: [u8; 4], body: Vec<u8>) {
        if self.timeline.chunks.len() < MOST_TAGS {
            self.timeline.form = Some(form);
            self.timeline.chunks.push((name, body));
        }
    }

    /// Takes the contents of FLAC's cue sheet.
    pub(in crate::files::audio) fn take_cue_sheet(&mut self, body: Vec<u8>) {
        self.take_timeline(Form::Flac, CUE_SHEET, body);
    }

    /// What a file of `form` has no room for. `None` is any of ffmpeg's formats.
    pub fn losses_in(&self, form: Option<Form>) -> Vec<&'static str> {
        let is_converted = self.timeline.form != form;
        let losses = [
            (is_converted && self.timeline.has_loops_or_regions(), "the loops and regions"),
            (is_converted && self.timeline.markers().len() > MOST_TAGS, "more than 1000 markers"),
            (form == Some(Form::Caf) && self.cover().is_some(), "the cover"),
        ];
        losses.into_iter().filter_map(|(is_lost, what)| is_lost.then_some(what)).collect()
    }

    /// With the markers as a file of `form` holds them. CAF has nothing else for chapters.
    #[must_use]
    pub fn converted(&self, form: Option<Form>, sample_rate_hz: u32) -> Self {
        let (mut converted, frames_per_ms) = (self.clone(), f64::from(sample_rate_hz) / 1000.0);
        if self.timeline.form == form {
            return converted;
        }
        let mut markers = self.timeline.markers();
        markers.truncate(MOST_TAGS);
        let chunks = match form {
            Some(Form::Wav) => wav_chunks(&markers),
            Some(Form::Aiff) => aiff_chunks(&markers),
            Some(Form::Caf) => {
                let frame = |chapter: &Chapter| (f64::from(chapter.span_ms.start) * frames_per_ms).round() as u64;
                markers.extend(self.chapters.iter().map(|chapter| (frame(chapter), chapter.title.clone())));
                caf_chunks(&markers)
            }
            _ if markers.is_empty() => Vec::new(),
            _ => {
                converted.chapters.extend(
                    markers
                        .drain(..)
                        .map(|(frame, title)| Chapter::at((frame as f64 / frames_per_ms).round() as u32, title)),
                );
                converted.chapters.iter_mut().for_each(|chapter| chapter.span_ms.end = 0);
                converted.chapters.sort_by_key(|chapter| chapter.span_ms.start);
                converted.chapters.dedup_by_key(|chapter| chapter.span_ms.start);
                converted.close_chapters(self.length_s);
                Vec::new()
            }
        };
        converted.timeline = Timeline { form, chunks: if markers.is_empty() { Vec::new() } else { chunks } };
        converted
    }
}

fn wav_chunks(markers: &[Marker]) -> Vec<Chunk> {
    let (mut cues, mut labels) = ((markers.len() as u32).to_le_bytes().to_vec(), b"adtl".to_vec());
    for (id, (frame, name)) in (1u32..).zip(markers) {
        let (id, frame) = (id.to_le_bytes(), (*frame as u32).to_le_bytes());
        cues.extend([id, frame, *b"data", [0; 4], [0; 4], frame].concat());
        labels.extend(Dialect::WAV.chunk(b"labl", &[&id, name.as_bytes(), b"\0"].concat()));
    }
    vec![(*b"cue ", cues), (*b"LIST", labels)]
}

fn aiff_chunks(markers: &[Marker]) -> Vec<Chunk> {
    let mut body = (markers.len() as u16).to_be_bytes().to_vec();
    for (id, (frame, name)) in (1u16..).zip(markers) {
        let name = &name.as_bytes()[..name.floor_char_boundary(255)];
        body.extend([&id.to_be_bytes()[..], &(*frame as u32).to_be_bytes(), &[name.len() as u8], name].concat());
        body.resize(body.len().next_multiple_of(2), 0);
    }
    vec![(*b"MARK", body)]
}

fn caf_chunks(markers: &[Marker]) -> Vec<Chunk> {
    const NO_TIME_CODE: [u8; 8] = [0xFF; 8];
    let count = (markers.len() as u32).to_be_bytes();
    let (mut body, mut table, mut strings) = ([[0; 4], count].concat(), count.to_vec(), Vec::new());
    for (id, (frame, name)) in (1u32..).map(u32::to_be_bytes).zip(markers) {
        body.extend([&[0; 4][..], &(*frame as f64).to_be_bytes(), &id, &NO_TIME_CODE, &[0; 4]].concat());
        table.extend([&id[..], &(strings.len() as u64).to_be_bytes()].concat());
        strings.extend(name.bytes().chain([0]));
    }
    vec![(*b"mark", body), (*b"strg", [table, strings].concat())]
}

//! FLAC, MP3, ADTS, Ogg, MP4 and CAF files, taken apart into packets by Symphonia.

use std::collections::VecDeque;
use std::io::{Cursor, ErrorKind, Read, Seek};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use lofty::file::FileType;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_MP3};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatOptions, FormatReader};
use symphonia::core::io::{MediaSource, MediaSourceStream, MediaSourceStreamOptions, ReadOnlySource};
use symphonia::core::meta::{ChapterGroupItem, MetadataOptions};
use symphonia::core::packet::Packet;
use symphonia::core::units::Duration;

use super::bytes::Bytes;
use super::framing::{self, OggPages, Untagged};
use super::metadata::{Chapter, Metadata};
use super::reader::Progress;
use super::signature::Packets;
use super::track::Track;
use super::{headers, mp4, undecoded};
use crate::files::error::{Fault, refuse};

/// The most of a stream without checksums that is replaced with silence, as players do, before it counts as damaged.
const MOST_SILENCED_S: f64 = 1.0;
/// HE-AAC doubles the rate of its core, which is no higher than this.
const HIGHEST_CORE_RATE_HZ: u32 = 24_000;
const INSPECTED_PACKETS: usize = 16;
/// A movie's packet that outlasts its sound by less than the least has only a rough time stamp, and by more a damaged one.
const GAP_S: std::ops::Range<f64> = 0.03..600.0;
const GAP_BATCH_FRAMES: u64 = 4096;

/// A compressed file. The parsers skip what fails its checksum, so losses are found from the packets' times.
pub(super) struct Compressed {
    pub progress: Progress,
    pub has_unread_parts: bool,
    container: Box<dyn FormatReader>,
    kind: Packets,
    track: Track,
    /// Packets that were read to learn the codec.
    inspected: VecDeque<Packet>,
    /// When the next packet is due.
    next_time: Option<i64>,
    /// How many times too high the packets' times may be. See [`framing::flac_head`].
    time_scale: i64,
    decoded_frames: u64,
    /// What is left of a gap in a movie's sound.
    gap_frames: u64,
    /// The file's last bytes, which should be its last packet's.
    ending: Arc<OnceLock<Vec<u8>>>,
    last_packet: Box<[u8]>,
    /// For Ogg, whether the packets come from their stream's last page.
    is_on_last_page: Option<Arc<AtomicBool>>,
    /// Whether the file ended inside a packet.
    is_cut: bool,
    has_ended: bool,
    silenced_frames: u64,
}

impl Compressed {
    pub fn open(input: Bytes, kind: Packets, metadata: &mut Metadata) -> Result<Self, Fault> {
        let mut input = if matches!(kind, Packets::Caf | Packets::Mp4) { input.into_seekable()? } else { input };
        let (mut movie, mut ending, mut head, mut time_scale) = (None, Arc::default(), Vec::new(), 1);
        match kind {
            Packets::Caf => input = headers::read_caf_tags(input, metadata)?,
            Packets::Flac => {
                (head, time_scale) = framing::flac_head(&mut input, metadata)?;
                metadata.read_tags(Cursor::new(&head), Some(FileType::Flac));
            }
            _ if input.length().is_none() => {}
            Packets::Ogg if input.peek(33)?.ends_with(b"\x7FFLAC") => {
                metadata.read_tags(Cursor::new(framing::ogg_flac_head(&mut input)), Some(FileType::Flac));
                input.rewind()?;
            }
            Packets::Frames { .. } if framing::changes_format(&mut input)? => {
                return Err(undecoded("sound that changes its sample rate or its channels"));
            }
            _ => {
                metadata.read_tags(&mut input, matches!(kind, Packets::Frames { .. }).then_some(FileType::Mpeg));
                input.rewind()?;
            }
        }
        if kind == Packets::Mp4 {
            movie = Some(mp4::sound_track(&mut input, &mut metadata.chapters)?);
        }
        let mut is_on_last_page = None;
        let source: Box<dyn MediaSource> = if matches!(kind, Packets::Caf | Packets::Mp4) {
            Box::new(input)
        } else {
            let input = Untagged::new(Cursor::new(head).chain(input));
            ending = Arc::clone(&input.ending);
            let input: Box<dyn Read + Send + Sync> = if kind == Packets::Ogg {
                let pages = OggPages::new(input);
                is_on_last_page = Some(Arc::clone(&pages.is_closed));
                Box::new(pages)
            } else {
                Box::new(input)
            };
            // Given a file that can seek, Symphonia guesses the length of an MP3 that states none, and cuts it there.
            Box::new(ReadOnlySource::new(input))
        };
        let is_strict = !matches!(kind, Packets::Flac | Packets::Ogg);
        let mut container =
            probe(source).map_err(|fault| if is_strict { fault.perhaps_unsupported() } else { fault })?;
        // lofty reads nothing from a pipe.
        if let Some(found) =
            container.metadata().skip_to_latest().filter(|_| kind == Packets::Ogg && metadata.tags().next().is_none())
        {
            for found in found.per_track.iter().map(|track| &track.metadata).chain([&found.media]) {
                found.tags.iter().for_each(|tag| metadata.add_tag(&tag.raw.key, &tag.raw.value.to_string()));
                found.visuals.iter().for_each(|picture| metadata.add_picture(&picture.data));
            }
        }
        if let Some(found) = container.chapters().filter(|_| kind == Packets::Ogg && metadata.chapters.is_empty()) {
            metadata.chapters.extend(found.items.iter().filter_map(|item| {
                let ChapterGroupItem::Chapter(chapter) = item else { return None };
                let title = chapter.tags.iter().find(|tag| tag.raw.key.eq_ignore_ascii_case("name"));
                let title = title.map(|tag| tag.raw.value.to_string()).unwrap_or_default();
                Some(Chapter::at(chapter.start_time.as_millis() as u32, title))
            }));
        }
        let (track, info) = Track::open(container.as_ref(), movie.as_ref(), metadata)?;
        let mut source = Self {
            progress: Progress::new(info, track.depth),
            has_unread_parts: movie.as_ref().map_or(container.tracks().len() > 1, |movie| movie.has_others),
            container,
            kind,
            track,
            inspected: VecDeque::new(),
            next_time: None,
            is_on_last_page,
            time_scale,
            decoded_frames: 0,
            gap_frames: 0,
            ending,
            last_packet: Box::default(),
            is_cut: false,
            has_ended: false,
            silenced_frames: 0,
        };
        if let Packets::Frames { starts_in_frame: true } = kind {
            source.progress.warn("starts in the middle of a frame; it is played from the first whole one");
        }
        if let Some(count @ 2..) = movie.map(|movie| movie.sound_tracks) {
            source.progress.warn(format!("has {count} sound tracks; only the default is played"));
        }
        source.refuse_high_efficiency_aac()?;
        Ok(source)
    }

    fn refuse_high_efficiency_aac(&mut self) -> Result<(), Fault> {
        if self.track.codec == CODEC_ID_AAC && self.progress.info.sample_rate_hz <= HIGHEST_CORE_RATE_HZ {
            let packets = (0..INSPECTED_PACKETS).map_while(|_| self.next_packet().transpose());
            self.inspected = packets.collect::<Result<_, _>>()?;
            // Silence repeats one packet, which would repeat a chance match.
            let mut kinds: Vec<_> = self.inspected.iter().map(|packet| &packet.data).collect();
            kinds.dedup();
            if 2 * kinds.iter().filter(|packet| framing::has_band_replication(packet)).count() > kinds.len() {
                return Err(undecoded("HE-AAC"));
            }
        }
        Ok(())
    }

    /// Replaces `samples` with the next interleaved frames, or with none at the end.
    pub fn refill(&mut self, samples: &mut Vec<f32>) -> Result<(), Fault> {
        // Tags after the sound can look like packets. A bad packet is damage only if sound follows it.
        let (channels, mut lost_frames) = (self.progress.info.channels, 0u64);
        samples.clear();
        while samples.is_empty() && !self.has_ended {
            if self.gap_frames > 0 {
                let frames = self.gap_frames.min(GAP_BATCH_FRAMES);
                self.gap_frames -= frames;
                samples.resize(frames as usize * channels, 0.0);
                self.cut_delay_and_padding(samples);
                continue;
            }
            let Some(mut packet) = self.next_packet()? else { return self.end(lost_frames) };
            let (mut time, frames) = (packet.pts.get(), packet.block_dur().get());
            if self.next_time == Some(time / self.time_scale) {
                time /= self.time_scale;
            }
            // Editors leave Ogg's times with jumps both ways. Only the last counts, and a loss shows in the pages' numbers.
            if self.track.is_checked() && self.kind != Packets::Ogg && self.next_time.is_some_and(|due| time > due) {
                lost_frames = lost_frames.max(1);
            }
            self.next_time = Some(time.saturating_add_unsigned(frames));
            let is_inside_ogg = self.is_on_last_page.as_ref().is_some_and(|is_last| !is_last.load(Relaxed));
            if is_inside_ogg || self.track.stated_end.is_some_and(|end| time >= end) {
                packet.trim_end = Duration::ZERO;
            }
            match self.track.decoder.decode(&packet, samples) {
                Some(decoded) if decoded == channels => self.silence(std::mem::take(&mut lost_frames), samples)?,
                Some(_) => return Err(self.progress.damaged()),
                None => lost_frames = lost_frames.saturating_add(frames.max(1)),
            }
            if let Some(frames_per_tick) = self.track.frames_per_tick.filter(|_| !samples.is_empty()) {
                let spare_frames =
                    ((frames as f64 * frames_per_tick) as u64).saturating_sub((samples.len() / channels) as u64);
                self.gap_frames = if GAP_S.contains(&self.progress.seconds(spare_frames)) { spare_frames } else { 0 };
            }
            self.last_packet = packet.data;
            self.cut_delay_and_padding(samples);
        }
        self.progress.frames_read += (samples.len() / channels) as u64;
        Ok(())
    }

    /// Puts silence before `samples` in the place of packets that could not be decoded.
    fn silence(&mut self, frames: u64, samples: &mut Vec<f32>) -> Result<(), Fault> {
        if frames == 0 {
            return Ok(());
        }
        let is_first = self.silenced_frames == 0;
        self.silenced_frames = self.silenced_frames.saturating_add(frames);
        if self.track.is_checked() || self.progress.seconds(self.silenced_frames) > MOST_SILENCED_S {
            return Err(self.progress.damaged());
        }
        if is_first {
            let at_s = self.progress.seconds(self.progress.frames_read);
            self.progress.warn(format!(
                "has frames that cannot be decoded, the first at {at_s:.3} s; they are played as silence"
            ));
        }
        samples.splice(..0, std::iter::repeat_n(0.0, frames as usize * self.progress.info.channels));
        Ok(())
    }

    /// Takes out of `samples` what the track does not play.
    fn cut_delay_and_padding(&mut self, samples: &mut Vec<f32>) {
        let (channels, start) = (self.progress.info.channels, self.decoded_frames);
        self.decoded_frames += (samples.len() / channels) as u64;
        let index = |frame: u64| (frame.clamp(start, self.decoded_frames) - start) as usize * channels;
        for frames in self.track.unplayed.iter().rev() {
            samples.drain(index(frames.start)..index(frames.end));
            self.has_ended |= frames.end == u64::MAX && self.decoded_frames >= frames.start;
        }
    }

    fn next_packet(&mut self) -> Result<Option<Packet>, Fault> {
        if let Some(packet) = self.inspected.pop_front() {
            return Ok(Some(packet));
        }
        while !self.is_cut {
            match self.container.next_packet() {
                Ok(Some(packet)) if packet.track_id != self.track.id => {}
                Ok(packet) => return Ok(packet),
                Err(Error::ResetRequired) => {
                    let ((track, next), now) =
                        (Track::open(self.container.as_ref(), None, &Metadata::default())?, self.progress.info);
                    if (next.sample_rate_hz, next.channels) != (now.sample_rate_hz, now.channels) {
                        let at_s = self.progress.seconds(self.progress.frames_read);
                        refuse!("changes its sample rate or its channels at {at_s:.3} s");
                    }
                    (self.track, self.next_time) = (track, None);
                }
                Err(Error::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => self.is_cut = true,
                Err(Error::IoError(error)) if error.kind() == ErrorKind::InvalidData => {
                    return Err(self.progress.damaged());
                }
                // Symphonia reports a movie that ends before its packets do as a bad box.
                Err(Error::DecodeError(_)) if self.kind == Packets::Mp4 => self.is_cut = true,
                Err(error) => return Err(error.into()),
            }
        }
        Ok(None)
    }

    /// Judges the file once its packets have run out. The last `lost_frames` could not be decoded.
    fn end(&mut self, lost_frames: u64) -> Result<(), Fault> {
        self.has_ended = true;
        let (ending, last) = (self.ending.get().map_or(&[][..], Vec::as_slice), &self.last_packet[..]);
        let is_short = self.progress.info.frames.is_some() && self.progress.frames_left() > 0;
        let has_lost_sound = match self.kind {
            // Their stated lengths are often rounded up to whole packets.
            Packets::Mp4 | Packets::Caf => self.is_cut || lost_frames > 0,
            Packets::Flac if self.progress.info.frames.is_none() => {
                let is_empty = last.is_empty() && self.progress.frames_read == 0 && !ending.contains(&0xFF);
                !is_empty && (self.is_cut || ending.last_chunk::<8>() != last.last_chunk::<8>())
            }
            Packets::Flac | Packets::Ogg => self.is_cut || is_short,
            Packets::Frames { .. } => is_short || self.progress.frames_read == 0,
        };
        if has_lost_sound {
            return self.progress.end_early();
        }
        if let Packets::Frames { .. } = self.kind {
            let after_last = (0..ending.len()).rev().find(|&end| ending[..end].ends_with(last)).map(|end| ending[end]);
            if self.is_cut || self.track.codec == CODEC_ID_MP3 && !ending.ends_with(last) && after_last == Some(0xFF) {
                self.progress.warn_of_cut_frame();
            }
            if self.progress.seconds(lost_frames) > MOST_SILENCED_S {
                let at_s = self.progress.seconds(self.progress.frames_read);
                self.progress.warn(format!("cannot be decoded past {at_s:.3} s; all that comes before is played"));
            }
        }
        self.progress.info.frames = self.progress.info.frames.map(|frames| frames.min(self.progress.frames_read));
        Ok(())
    }
}

/// Symphonia's reader for the first format that it finds in `source`.
pub(super) fn probe<'a>(source: Box<dyn MediaSource + 'a>) -> Result<Box<dyn FormatReader + 'a>, Fault> {
    let stream = MediaSourceStream::new(source, MediaSourceStreamOptions::default());
    Ok(symphonia::default::get_probe().probe(
        &Hint::new(),
        stream,
        FormatOptions::default(),
        MetadataOptions::default(),
    )?)
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        match error {
            Error::IoError(error) => error.into(),
            Error::Unsupported(_) => {
                Self::unsupported("is damaged or truncated, or is in a form that Amplio does not decode itself")
            }
            _ => Self::new(format!("is damaged ({error})")),
        }
    }
}

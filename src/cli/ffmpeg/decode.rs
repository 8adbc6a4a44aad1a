//! Reading a file's sound through ffmpeg.

use std::cmp::Reverse;
use std::path::Path;

use super::probe::{Kind, Probe, Stream, listed};
use super::{Arguments, Process, Trouble};
use crate::files::audio::AudioReader;

/// A file that lacks part of its sound is an error if it gives less than this share of its stated length.
const LEAST_SHARE: f64 = 0.9;
/// A stated length is right to within this, which covers any codec's delay and last packet.
const LENGTH_TOLERANCE_S: f64 = 0.25;
/// These state the time of their end, or none, where the other containers state the length of their sound.
const UNMEASURED_CONTAINERS: [&str; 7] = ["mpegts", "mpeg", "ogg", "matroska", "flv", "nut", "wtv"];

/// The ffmpegs that write a file's sound to a pipe.
pub struct Decoder {
    /// Each feeds the next.
    processes: Vec<Process>,
    length_s: Option<f64>,
    /// Whether the sound must have that length.
    is_length_sure: bool,
    /// Windows Media states its size, and ffmpeg guesses the length only where that is wrong.
    is_missized: bool,
}

impl Decoder {
    /// Several `tracks` are mono, and become the channels in turn.
    ///
    /// A gap in a film's time stamps becomes silence. With `keeps_picture`, so does the time before the sound starts.
    pub fn start(probe: &Probe, tracks: &[&Stream], keeps_picture: bool) -> Result<(Self, AudioReader), Trouble> {
        // The other containers' time stamps jitter by up to a packet.
        let least_gap_s = if matches!(probe.container.as_str(), "mov" | "matroska" | "mpegts") { 0.03 } else { 0.1 };
        let is_timed = probe.has(Kind::Picture) || probe.container == "mpegts";
        let start = if keeps_picture || tracks.len() > 1 { ":first_pts=0" } else { "" };
        let timing =
            if is_timed { format!("aresample=async=1:min_hard_comp={least_gap_s}{start}") } else { "anull".to_owned() };

        let arguments = probe.as_input(Arguments::new())?;
        let arguments = if keeps_picture { arguments.with(&probe.on_its_clock(0)) } else { arguments };
        let mut processes = Vec::new();
        let arguments = match (tracks, widest_format(probe, tracks[0])?) {
            ([track], None) => arguments.with(&format!("-map 0:{} -af {timing}", track.index)),
            // ffmpeg restarts its filters at each change, and they lose count of time. So one ffmpeg only converts.
            ([track], Some((rate_hz, layout))) => {
                let filter = format!("aformat=sample_fmts=flt:sample_rates={rate_hz}:channel_layouts={layout}");
                let options = format!("-map 0:{} -af {filter} -c:a pcm_f32le -f nut pipe:1", track.index);
                let (process, pipe) = arguments.with(&options).start_reading()?;
                processes.push(process);
                let arguments =
                    Arguments::new().reading(pipe).with("-protocol_whitelist pipe -copyts -guess_layout_max 0");
                arguments.with(&format!("-f nut -i pipe:0 -af channelmap=channel_layout={layout},{timing}"))
            }
            _ => {
                // Unlike `amerge`, a mix keeps the order and goes on to the end of the longest.
                let count = tracks.len();
                let placed = tracks.iter().enumerate().map(|(channel, track)| {
                    format!("[0:{}]{timing},aformat=flt,pan={count}C|c{channel}=c0[{channel}];", track.index)
                });
                let graph: String = placed.chain((0..count).map(|channel| format!("[{channel}]"))).collect();
                arguments
                    .with(&format!("-filter_complex {graph}amix={count}:duration=longest:normalize=0[all] -map [all]"))
            }
        };
        let (process, pipe) =
            arguments.with("-map_metadata -1 -c:a pcm_f32le -flush_packets 0 -f wav pipe:1").start_reading()?;
        processes.push(process);
        let is_length_sure = !probe.is_length_estimated
            && !UNMEASURED_CONTAINERS.contains(&probe.container.as_str())
            && probe.streams.iter().filter(|stream| stream.kind != Kind::Cover).count() == 1;
        let is_missized = probe.container == "asf" && probe.is_length_estimated;
        let mut decoder = Self { processes, length_s: probe.length_s, is_length_sure, is_missized };
        match AudioReader::from_file(pipe, Path::new("its sound")) {
            Ok(reader) => Ok((decoder, reader)),
            // If anything has come through the pipe, ffmpeg fails only because that is now closed.
            Err(error) if error.to_string().ends_with("is empty") => {
                Err(decoder.complaint().err().unwrap_or(Trouble::Failed(error.to_string())))
            }
            Err(error) => Err(Trouble::Failed(error.to_string())),
        }
    }

    /// Ends a file that has given `read_s` of sound. The warning and the error are the rest of a sentence about it.
    pub fn finish(&mut self, read_s: f64) -> Result<Option<String>, String> {
        let complaint = self.complaint().map_err(|trouble| trouble.to_string())?;
        let length_s = self.length_s.unwrap_or(0.0);
        let ending = format!("it ends after {read_s:.3} s of {length_s:.3} s");
        let is_short = self.is_length_sure && read_s < length_s - LENGTH_TOLERANCE_S;
        match (complaint, read_s < LEAST_SHARE * length_s) {
            (Some(complaint), true) => Err(format!("is truncated or damaged: {ending} (ffmpeg: {complaint})")),
            (Some(complaint), false) => Ok(Some(format!("is played as far as ffmpeg can decode it ({complaint})"))),
            (None, _) if self.is_missized => Ok(Some("may be truncated, as its header states another size".to_owned())),
            (None, true) if is_short => Err(format!("is truncated: {ending}")),
            (None, _) => Ok(is_short.then(|| format!("lacks its end: {ending}; the rest is played"))),
        }
    }

    /// Waits for the ffmpegs, and gives their first error that was not fatal.
    fn complaint(&mut self) -> Result<Option<String>, Trouble> {
        self.processes.iter_mut().try_fold(None, |first, process| Ok(first.or(process.wait()?.first_error())))
    }
}

/// The highest rate and the widest layout of a track whose format changes, as a broadcast's does between programmes.
///
/// The header tells only of the start, so the whole track is decoded once, if its codec can change at all.
fn widest_format(probe: &Probe, track: &Stream) -> Result<Option<(u32, String)>, Trouble> {
    let can_change = match track.codec() {
        "ac3" | "eac3" | "dts" | "mp2" | "mp3" | "aac_latm" => true,
        "aac" => !matches!(probe.container.as_str(), "mov" | "matroska"),
        _ => false,
    };
    if !can_change {
        return Ok(None);
    }
    // The filters print the first frame that they get, and so one after each change.
    let options = format!("-map 0:{} -af aselect=not(n),ashowinfo -f null -", track.index);
    let (_, log) = Arguments::new().with("-loglevel level+info").input(&probe.path)?.with(&options).run()?;
    let format = |line: &str| {
        let (channels, rest) = line
            .split_once(" channels:")
            .filter(|_| line.starts_with("[Parsed_ashowinfo"))?
            .1
            .split_once(" chlayout:")?;
        let (layout, rest) = rest.split_once(" rate:")?;
        let layout = listed(layout).map_or_else(|| layout.replace(" channels", "c"), String::from);
        Some((channels.parse::<usize>().ok()?, layout, rest.split(' ').next()?.parse::<u32>().ok()?))
    };
    let formats: Vec<_> = log.0.lines().filter_map(format).collect();
    let widest = formats.iter().min_by_key(|format| Reverse(format.0)).filter(|_| formats.len() > 1);
    Ok(formats.iter().map(|format| format.2).max().zip(widest.map(|format| format.1.clone())))
}

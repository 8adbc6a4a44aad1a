//! The release bundles in other people's hosts, held to what the CLAP gives in ours. `cargo xtask hosts` runs these.

mod ardour;
mod no_sequencer;
mod pedalboard;
#[cfg(feature = "cli")]
mod pipewire;
#[cfg(feature = "cli")]
mod qtractor;

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use amplio::internals::files::{AudioReader, AudioWriter, BitDepth, OutputFormat};

use crate::clap_host::{Plugin, Product};
use crate::player::Change;
use crate::support::*;

/// Where each trial puts a plugin's first parameter, from 0 to 1. It is no plugin's default.
const MAIN_POSITION: f64 = 0.75;

fn bundle(name: &str) -> PathBuf {
    PathBuf::from(env::var_os("AMPLIO_BUNDLES").expect("run this through `cargo xtask hosts`")).join(name)
}

/// Runs a program, which must succeed, and gives what it printed.
#[track_caller]
fn run(command: &mut Command) -> String {
    let name = command.get_program().to_owned();
    let output = command.output().unwrap_or_else(|error| panic!("is {} installed? {error}", name.display()));
    let [printed, errors] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    assert!(output.status.success(), "{}: {}\n{printed}{errors}", name.display(), output.status);
    printed
}

/// The CLAP's output on the first bus that fits `input`, with its latency taken out.
fn through_clap<E: Product>(input: &[Vec<f32>]) -> Audio {
    let mut plugin = Plugin::new::<E>();
    let fits = |plugin: &mut Plugin| [plugin.ports(true), plugin.ports(false)] == [[input.len()]; 2];
    assert!(plugin.buses().iter().any(|(name, _)| fits(plugin.select(name))));
    let latency_frames = plugin.go_offline().activate().latency_frames();
    let padded: Audio = input.iter().map(|channel| [channel, &vec![0.0; latency_frames][..]].concat()).collect();
    let output = plugin.play(&padded, &[Change { frame: 0, id: plugin.knobs[0].id, value: MAIN_POSITION }]);
    output.iter().map(|channel| channel[latency_frames..].to_vec()).collect()
}

fn write_wav(path: &Path, audio: &[Vec<f32>]) {
    // The eight lowest bits of a mask would be 7.1 with front speakers in place of the sides.
    let layout = match audio.len() {
        8 => amplio::SpeakerLayout::SURROUND_7_1,
        channels => amplio::SpeakerLayout::from_wav_mask((1 << channels) - 1).unwrap(),
    };
    let mut writer = AudioWriter::new(path, &OutputFormat::new(RATE_HZ as u32, layout, BitDepth::Float)).unwrap();
    writer.write(&audio.iter().map(Vec::as_slice).collect::<Vec<_>>()).unwrap();
    writer.finish().unwrap();
}

fn read_wav(path: &Path) -> Audio {
    let mut reader = AudioReader::open(path).unwrap();
    let format = reader.info();
    let mut audio = vec![vec![0.0; format.frames.unwrap() as usize]; format.channels];
    let frames = reader.read(&mut audio.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>()).unwrap();
    assert_eq!(frames, audio[0].len());
    audio
}

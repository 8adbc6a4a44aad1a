//! Racing the command line against ffmpeg, the convolver against zita-convolver, and the Binaural Renderer against
//! OpenAL Soft and IEM's BinauralDecoder, on generated audio.

use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use wait4::Wait4;

use crate::{bundle, project};

const SECONDS: u32 = 120;
/// Each program counts with its best time of these.
const RUNS: usize = 3;
/// Debian's `libmysofa1` has this head. `AMPLIO_SOFA` names another.
const SOFA: &str = "/usr/share/libmysofa/default.sofa";
/// For each channel of 7.1, its left and its right ear's track in a HeSuVi file. The LFE borrows the centre's.
const HESUVI_TRACKS: [usize; 16] = [0, 1, 8, 7, 6, 13, 6, 13, 4, 5, 12, 11, 2, 3, 10, 9];
/// Each race's name, its two extensions, and the options that make ffmpeg write what Amplio does.
const CONVERSIONS: [(&str, &str, &str, &str); 5] = [
    ("FLAC to FLAC", "flac", "flac", "-sample_fmt s32"),
    ("MP3 to WAV", "mp3", "wav", "-c:a pcm_f32le"),
    ("Vorbis to WAV", "ogg", "wav", "-c:a pcm_f32le"),
    ("WAV to AIFF", "wav", "aiff", "-c:a pcm_s24be"),
    ("WAV to Opus", "wav", "opus", "-b:a 192k"),
];

/// With `--debug` it takes the build that the tests use, which is quicker to make and slower to run.
pub fn run(words: &[String]) -> Result<()> {
    let (profile, built) = match words {
        [] => ("release", "release"),
        [word] if word == "--debug" => ("dev", "debug"),
        _ => bail!("compare takes only --debug"),
    };
    Command::new("ffmpeg").arg("-version").output().context("ffmpeg is the peer, and it is not on PATH")?;
    project::run(project::cargo().args(["build", "--profile", profile, "--package", project::PACKAGE]))?;
    let target = project::target_folder()?;
    let folder = target.join("compare");
    fs::create_dir_all(&folder)?;
    let raced = race_ffmpeg(&target.join(built).join(bundle::program_name()), &folder)
        .and_then(|()| bench("peers", profile))
        .and_then(|()| bench("convolver", profile))
        .and_then(|()| race_zita(&folder));
    project::remove(&folder).and(raced)
}

fn bench(name: &str, profile: &str) -> Result<()> {
    println!();
    project::run(project::cargo().args(["bench", "--quiet", "--profile", profile, "--bench", name]))
}

fn race_ffmpeg(program: &Path, folder: &Path) -> Result<()> {
    generate(folder)?;
    fs::copy(env::var_os("AMPLIO_SOFA").unwrap_or(SOFA.into()), folder.join("head.sofa"))
        .context("sofalizer needs a head: install Debian's libmysofa1, or name a SOFA file in AMPLIO_SOFA")?;
    let surround = "-i song.wav -af surround=chl_out=5.1";
    let headphone =
        "-i bed.wav -i room.wav -filter_complex headphone=map=FL|FR|FC|LFE|BL|BR|SL|SR:hrir=multich:size=16384";
    let races = [
        ("Widener", "widener song.wav out.wav", "adecorrelate", "-i song.wav -af adecorrelate"),
        ("Upmixer, 5.1", "upmixer song.wav out.wav --layout 5.1", "surround", surround),
        ("Close-Mic", "close-mic song.wav out.wav", "surround", surround),
        ("Binaural, 7.1, Studio", "binaural bed.wav out.wav", "sofalizer", "-i bed.wav -af sofalizer=sofa=head.sofa"),
        (
            "Measured 7.1 room, Exact",
            "binaural bed.wav out.wav --brir hesuvi.wav --tail-mode exact",
            "headphone",
            headphone,
        ),
        ("Measured 7.1 room, Shared", "binaural bed.wav out.wav --brir hesuvi.wav", "headphone", headphone),
    ];
    let races = races.map(|(name, ours, filter, theirs)| {
        (name.to_owned(), ours.to_owned(), filter, format!("{theirs} -c:a pcm_f32le out.wav"))
    });
    let conversions = CONVERSIONS.map(|(name, from, to, codec)| {
        let theirs = format!("-i song.{from} -af adecorrelate {codec} out.{to}");
        (format!("Widener, {name}"), format!("widener song.{from} out.{to}"), "adecorrelate", theirs)
    });
    println!("| Amplio | CPU, s | ffmpeg's filter | CPU, s | Times faster |\n|---|--:|---|--:|--:|");
    for (name, ours, filter, theirs) in races.into_iter().chain(conversions) {
        let ours_s = cpu_s(program, &ours, folder)?;
        let theirs = format!("-v error -filter_threads 1 -filter_complex_threads 1 {theirs}");
        let theirs_s = cpu_s("ffmpeg".as_ref(), &theirs, folder)?;
        println!("| {name} | {ours_s:.2} | `{filter}` | {theirs_s:.2} | {:.1} |", theirs_s / ours_s);
    }
    Ok(())
}

/// Writes a partly correlated stereo file in several formats, a 7.1 bed, and a room of 341 ms as each program takes it.
fn generate(folder: &Path) -> Result<()> {
    let ffmpeg = |name: &str, input: &str| {
        let words = ["-v", "error", "-y", "-f", "lavfi", "-i", input, "-c:a", "pcm_f32le", name];
        project::run(Command::new("ffmpeg").args(words).current_dir(folder))
    };
    let noises = |count: usize, colour: &str| {
        let source = |seed| format!("anoisesrc=r=48000:d={SECONDS}:a=0.2:c={colour}:s={}[n{seed}];", seed + 1);
        let labels: String = (0..count).map(|seed| format!("[n{seed}]")).collect();
        format!("{}{labels}join={count}", (0..count).map(source).collect::<String>())
    };
    ffmpeg("song.wav", &format!("{}:3.0,pan=stereo|c0=c0+c2|c1=c1+c2", noises(3, "pink")))?;
    let compress = "-v error -y -i song.wav -sample_fmt s16 song.flac -q:a 0 song.mp3 -q:a 8 song.ogg";
    project::run(Command::new("ffmpeg").args(compress.split(' ')).current_dir(folder))?;
    ffmpeg("bed.wav", &format!("{}:7.1", noises(8, "white")))?;

    // A click after 6 ms, later in the odd tracks, then white noise that falls by 60 dB in 0.35 s. As in any real
    // measurement there is noise before the click too, so the convolver cannot skip the start.
    let track = |index: &usize| {
        let onset = 288 + index % 2 * 12;
        format!("if(eq(n,0),st(0,{index}e6)*0)+eq(n,{onset})+(random(0)-0.5)*(2e-4+gt(n,{onset})*0.06*exp(-19.7*t))")
    };
    let room = |tracks: &[usize]| {
        format!("aevalsrc='{}':s=48000,atrim=end_sample=16384", tracks.iter().map(track).collect::<Vec<_>>().join("|"))
    };
    ffmpeg("hesuvi.wav", &room(&(0..14).collect::<Vec<_>>()))?;
    ffmpeg("room.wav", &room(&HESUVI_TRACKS))
}

/// The least CPU time, user and system, that the whole process takes.
fn cpu_s(program: &Path, words: &str, folder: &Path) -> Result<f64> {
    (0..RUNS).try_fold(f64::MAX, |best_s, _| {
        words
            .split(' ')
            .filter(|word| word.starts_with("out."))
            .try_for_each(|name| project::remove(&folder.join(name)))?;
        let mut command = Command::new(program);
        let used = command
            .args(words.split(' '))
            .current_dir(folder)
            .stdin(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?
            .wait4()?;
        ensure!(used.status.success(), "{command:?} failed ({})", used.status);
        Ok(best_s.min((used.rusage.utime + used.rusage.stime).as_secs_f64()))
    })
}

fn race_zita(folder: &Path) -> Result<()> {
    let zita = folder.join("zita");
    let mut compiler = Command::new("c++");
    compiler.args(["-O2", "benches/zita.cpp", "-lzita-convolver", "-o"]).arg(&zita).stderr(Stdio::null());
    if project::run(&mut compiler).is_err() {
        println!("\nzita-convolver was NOT measured: it takes a C++ compiler and Debian's libzita-convolver-dev.");
        return Ok(());
    }
    println!();
    project::run(&mut Command::new(zita))
}

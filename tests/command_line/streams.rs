//! Pipes, interruptions and long files.

use std::io::{self, Read, Write};
use std::process::{Child, Command, Stdio};
use std::thread;

use crate::desk::Desk;
use crate::forge::{FLOAT, INTEGER, format, wav};
use crate::support::{SECOND, check, noise_bed, null_db, worst};

/// A run whose 16-bit stereo input arrives through a pipe, of which it has had the header.
fn start(desk: &Desk, line: &str, output: Stdio) -> Child {
    start_command(desk.command(line), output)
}

fn start_command(mut command: Command, output: Stdio) -> Child {
    let child = command.stdin(Stdio::piped()).stdout(output).stderr(Stdio::piped()).spawn().unwrap();
    let header = [&b"RIFF\xFF\xFF\xFF\xFFWAVE"[..], &format(INTEGER, 2, 2, None), b"data\xFF\xFF\xFF\xFF"].concat();
    child.stdin.as_ref().unwrap().write_all(&header).unwrap();
    child
}

/// Returns once the program has taken nearly all of it, since a pipe holds little.
fn feed(child: &Child, seconds: usize) -> io::Result<()> {
    let second = vec![7; 4 * SECOND];
    (0..seconds).try_for_each(|_| child.stdin.as_ref().unwrap().write_all(&second))
}

#[test]
fn pipes_carry_what_files_do() {
    let input = noise_bed(2, 100_000);
    let desk = Desk::with(&input);
    let mut child = desk.command("widener - -").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut inlet = child.stdin.take().unwrap();
    thread::spawn(move || inlet.write_all(&wav(&input, FLOAT, 4, None)));
    desk.save("piped.wav", child.wait_with_output().unwrap().stdout);
    assert!(desk.read("piped.wav").1 == desk.render("widener", ""));
}

#[test]
fn flac_is_written_by_its_extension_and_a_name_without_one_is_wav() {
    let desk = Desk::with(&noise_bed(2, 3000));
    let expected = desk.render("upmixer", "--bit-depth 24");
    for (name, magic) in [("out.FLAC", b"fLaC"), ("out.bwf", b"RIFF"), ("out", b"RIFF")] {
        desk.run(&format!("upmixer in.wav {name} --bit-depth 24"));
        assert!(std::fs::read(desk.path(name)).unwrap().starts_with(magic) && desk.read(name).1 == expected, "{name}");
    }
}

#[test]
fn standard_output_may_be_a_file_that_the_shell_has_made() {
    let desk = Desk::with(&noise_bed(2, 3000));
    for name in ["-", "/dev/stdout"] {
        let file = std::fs::File::create(desk.path("made.wav")).unwrap();
        assert!(desk.bare_command(&format!("widener in.wav {name}")).stdout(file).status().unwrap().success());
        assert!(desk.read("made.wav").1 == desk.render("widener", ""), "{name}");
    }
}

#[test]
fn integers_in_a_pipe_have_their_peaks_limited_and_stay_in_time() {
    let mut input = noise_bed(2, 2 * SECOND);
    input[1][SECOND / 2..][..200].iter_mut().for_each(|sample| *sample = 2.0 * sample.signum());
    let desk = Desk::with(&input);
    let ended = desk.command("widener in.wav - --bypass on --bit-depth 24").output().unwrap();
    assert!(ended.stderr.starts_with(b"note: standard output: its peaks are limited by up to"));
    desk.save("piped.wav", ended.stdout);
    let heard = desk.read("piped.wav").1;
    check("the highest sample", worst(&heard.concat()), 0.5..0.98);
    for frames in [0..SECOND / 2 - 100, 3 * SECOND / 2..2 * SECOND] {
        check("away from the peaks, dB", null_db(&heard[1][frames.clone()], &input[1][frames]), ..-110.0);
    }
    assert_eq!(heard[0].len(), 2 * SECOND);
}

#[test]
fn live_pipe_holds_back_only_the_latency() {
    let desk = Desk::with(&noise_bed(2, 1));
    let mut child = start(&desk, "binaural - - --bit-depth 16", Stdio::piped());
    let (mut inlet, mut outlet) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let (sender, arrivals) = std::sync::mpsc::channel();
    thread::spawn(move || {
        let mut bytes = [0; 4096];
        while let Ok(count @ 1..) = outlet.read(&mut bytes) {
            sender.send(count).ok();
        }
    });
    // The Binaural Renderer has no latency, and the limiter for integers looks 64 frames ahead.
    let (mut sent, mut received) = (0, 0);
    for frames in [3001, 100, 7, 5000] {
        inlet.write_all(&vec![7; 4 * frames]).unwrap();
        sent += 4 * frames;
        while received + 4 * 64 < sent {
            received += arrivals.recv_timeout(std::time::Duration::from_secs(60)).expect("frames are held back");
        }
    }
    drop(inlet);
    assert!(child.wait().unwrap().success());
}

#[test]
fn file_that_appears_during_the_run_is_not_replaced() {
    let desk = Desk::with(&noise_bed(2, 1));
    let mut child =
        desk.bare_command("widener - out.wav").stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let sound = wav(&noise_bed(2, 10 * SECOND), FLOAT, 4, None);
    let (most, rest) = sound.split_at(sound.len() - 8);
    child.stdin.as_mut().unwrap().write_all(most).unwrap();
    desk.save("out.wav", "another program's");
    let (written, ended) = (child.stdin.as_mut().unwrap().write_all(rest), child.wait_with_output().unwrap());
    assert!(written.is_ok() && ended.status.code() == Some(1) && ended.stderr == b"error: out.wav: already exists\n");
    assert_eq!(std::fs::read(desk.path("out.wav")).unwrap(), b"another program's");
    assert_eq!(desk.names(""), ["in.wav", "out.wav"]);
}

#[cfg(unix)]
#[test]
#[ignore = "needs ffmpeg"]
fn interruption_of_a_batch_through_ffmpeg_leaves_nothing_and_blames_nobody() {
    use std::os::unix::process::CommandExt;
    let desk = Desk::with(&noise_bed(2, 20 * SECOND));
    std::fs::create_dir(desk.path("all")).unwrap();
    let mut command = desk.command(&format!("widener {} --out-dir all --format m4a", "in.wav ".repeat(40)));
    let child = command.process_group(0).stderr(Stdio::piped()).spawn().unwrap();
    let is_encoding = |name: &String| desk.path("all").join(name).metadata().is_ok_and(|file| file.len() > 0);
    let mut polls = (0..6000).inspect(|_| thread::sleep(std::time::Duration::from_millis(10)));
    assert!(polls.any(|_| desk.names("all").iter().any(is_encoding)));
    // To the whole process group, as Ctrl-C goes. SIGINT itself is ignored where the tests run in the background.
    nix::sys::signal::killpg(nix::unistd::Pid::from_raw(child.id() as i32), nix::sys::signal::Signal::SIGTERM).unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), String::from_utf8(ended.stderr).unwrap()), (Some(130), String::new()));
    assert!(desk.names("all").iter().all(|name| name.ends_with(".m4a")), "{:?}", desk.names("all"));
}

#[test]
fn reader_that_leaves_ends_the_run_with_one_line() {
    let desk = Desk::with(&noise_bed(2, 1));
    let mut child = start(&desk, "widener - -", Stdio::piped());
    drop(child.stdout.take());
    assert!(feed(&child, 100).is_err());
    let ended = child.wait_with_output().unwrap();
    assert_eq!(ended.status.code(), Some(1));
    assert_eq!(
        String::from_utf8_lossy(&ended.stderr),
        "error: standard output: the program that reads it has stopped\n"
    );
}

#[cfg(unix)]
#[test]
fn terminated_run_leaves_the_old_file_and_nothing_else() {
    use nix::sys::signal::{Signal, kill};
    let desk = Desk::with(&noise_bed(2, 1));
    desk.save("out.wav", "an earlier result");
    let before = desk.contents();
    // Also with SIGHUP ignored, as under `nohup`.
    for preamble in ["", "trap '' HUP;"] {
        let (mut command, script) =
            (Command::new("sh"), format!("{preamble} exec \"$0\" widener - out.wav --overwrite"));
        command.args(["-c", script.as_str(), env!("CARGO_BIN_EXE_amplio-render")]).current_dir(desk.path(""));
        let mut child = start_command(command, Stdio::null());
        feed(&child, 10).unwrap();
        kill(nix::unistd::Pid::from_raw(child.id() as i32), Signal::SIGTERM).unwrap();
        // Waiting would close the pipe, and the run could then complete.
        let _inlet = child.stdin.take();
        assert!(!child.wait().unwrap().success() && desk.contents() == before, "{preamble}");
    }
}

#[cfg(target_os = "linux")]
mod memory {
    use std::fs;
    use std::time::Instant;

    use super::*;
    use crate::forge::Sofa;
    use crate::support::noise;

    /// Without the program's own code, of which the system maps more or less.
    fn peak_mb(child: &Child) -> f32 {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let kb =
            |name| status.split_whitespace().skip_while(|&word| word != name).nth(1).unwrap().parse::<f32>().unwrap();
        (kb("VmHWM:") - kb("RssFile:")) * 1024e-6
    }

    #[test]
    fn does_not_grow_with_the_length() {
        let desk = Desk::with(&noise_bed(2, 1));
        for (line, more_s) in [("widener - -", 290), ("widener - out.flac", 50), ("widener - - --loudness -23", 50)] {
            let mut child = start(&desk, line, Stdio::null());
            let [early_mb, late_mb] =
                [10, more_s].map(|seconds| feed(&child, seconds).map(|()| peak_mb(&child)).unwrap());
            assert!(child.wait().unwrap().success());
            check(format!("{line}: peak memory after 10 s of audio, MB"), early_mb, ..8.0);
            check(format!("its growth in {more_s} s more, MB"), late_mb - early_mb, ..1.0);
        }
    }

    #[test]
    #[ignore = "making the file takes several seconds"]
    fn is_in_proportion_to_a_large_head() {
        let (desk, shape) = (Desk::with(&noise_bed(2, 1)), [14_400, 2, 512]);
        let azimuths_deg: Vec<f64> = (0..shape[0]).map(|index| index as f64 / 40.0).collect();
        // A sine fills every bit of a double, so the file hardly compresses.
        let samples = noise(1, shape.iter().product()).into_iter().map(|sample| f64::from(sample).sin());
        let bytes = Sofa::head(&azimuths_deg).with("Data.IR", &shape, &samples.collect::<Vec<_>>(), "").bytes();
        desk.save("large.sofa", &bytes);
        let file_mb = bytes.len() as f32 * 1e-6;
        check("size of the SOFA file, MB", file_mb, 100.0..);

        let started = Instant::now();
        let mut child = start(&desk, "binaural - - --hrtf large.sofa", Stdio::null());
        feed(&child, 2).unwrap();
        println!("{:9.3}  time until it plays, s", started.elapsed().as_secs_f32());
        check("peak memory over the file's size", peak_mb(&child) / file_mb, ..3.0);
        assert!(child.wait().unwrap().success());
    }
}

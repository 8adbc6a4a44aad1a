//! `--loudness`, `--peak`, `--ceiling`, clipping, and `analyse`.

use std::f32::consts::{FRAC_PI_2, FRAC_PI_4};

use serde_json::Value;

use crate::desk::Desk;
use crate::forge::{FLOAT, wav};
use crate::support::{RATE_HZ, SECOND, check, energy_db, noise_bed, null_db, only_in, scaled, sine};

/// ITU-R BS.1770 gives a 997 Hz sine in both channels the loudness of its peak level: here -20 LUFS.
fn tone() -> Vec<f32> {
    sine(997.0, 0.1, SECOND, RATE_HZ)
}

/// A tone at a quarter of the rate, whose samples lie 3 dB under its peaks. It fades in and out.
fn between_samples(peak: f32) -> Vec<f32> {
    let fade = |frame: usize| (frame.min(SECOND - frame) as f32 / 1000.0).min(1.0);
    (0..SECOND).map(|frame| peak * fade(frame) * (FRAC_PI_2 * (frame % 4) as f32 + FRAC_PI_4).sin()).collect()
}

fn analysis(desk: &Desk, words: &str) -> Value {
    serde_json::from_str(&desk.run(&format!("analyse {words} --json"))).unwrap()
}

#[track_caller]
fn assert_near(analysis: &Value, key: &str, expected: f32, tolerance: f32) {
    check(key, analysis[key].as_f64().unwrap() as f32, expected - tolerance..=expected + tolerance);
}

#[test]
fn loudness_is_set_by_one_gain() {
    let desk = Desk::with(&[tone(), tone()]);
    assert!(desk.run("widener in.wav out.wav --bypass on --loudness -14LUFS").contains("+6.0 dB gives -14.0 LUFS"));
    check("gain for -14 LUFS, dB", energy_db(&desk.read("out.wav").1[0]) - energy_db(&tone()), 5.95..6.05);

    let desk = Desk::with(&noise_bed(2, SECOND));
    let [plain, set] = ["", "--loudness -23"].map(|flags| desk.render("upmixer", flags).concat());
    let gain = 10f32.powf((energy_db(&set) - energy_db(&plain)) / 20.0);
    assert!(null_db(&set, &scaled(&plain, gain)) < -100.0);
    assert_near(&analysis(&desk, "out.wav"), "loudness_lufs", -23.0, 0.01);
}

#[test]
fn peak_is_a_true_peak_and_with_loudness_only_a_ceiling() {
    let desk = Desk::with(&vec![between_samples(0.1); 2]);
    let gain_db = energy_db(&desk.render("widener", "--bypass on --peak -1")[0]) - energy_db(&between_samples(0.1));
    check("gain for -1 dBTP, dB", gain_db, 18.85..19.15);
    assert!(desk.run("widener in.wav out.wav --peak -1 --loudness -30").contains("gives -30.0 LUFS"));
    assert!(
        desk.run("widener in.wav out.flac --peak -19 --loudness -5").contains("warning: out.flac: --peak keeps it")
    );
    assert_near(&analysis(&desk, "out.flac"), "true_peak_dbtp", -19.0, 0.01);
}

#[test]
fn level_that_cannot_be_set_gets_a_warning_and_one_out_of_range_an_error() {
    for (input, warning) in [(vec![vec![0.0; SECOND]], "is silent"), (noise_bed(1, 999), "is too short")] {
        let desk = Desk::with(&input);
        assert!(desk.run("widener in.wav out.wav --bypass on --loudness -14").contains(warning));
        assert!(desk.read("out.wav").1[0] == input[0]);
        desk.assert_refuses("widener in.wav out.wav --loudness 14", 2, "it takes -70 to 0");
    }
}

#[test]
fn ceiling_only_lowers() {
    let desk = Desk::with(&vec![between_samples(1.25); 2]);
    let said = desk.run("widener in.wav out.wav --bypass on --quiet");
    assert!(said.starts_with("warning: out.wav: its true peak is +1.9 dBTP") && said.contains("--ceiling"), "{said}");
    assert!(desk.run("widener in.wav out.wav --bypass on --ceiling -3").contains("a gain of -4.9 dB"));
    assert_near(&analysis(&desk, "out.wav"), "true_peak_dbtp", -3.0, 0.01);
    assert!(desk.run("widener in.wav out.wav --ceiling -9 --loudness -5").contains("--ceiling keeps it"));

    let desk = Desk::with(&[tone(), tone()]);
    assert_eq!(desk.run("widener in.wav low.wav --ceiling -1"), "");
    assert!(desk.read("low.wav").1 == desk.render("widener", ""));
}

#[test]
fn integers_that_would_clip_are_lowered_whole_by_one_gain() {
    // The over is in the last frames, which the effect's latency holds back.
    let mut input = noise_bed(2, 30_000);
    input[1][29_990] = -1.9;
    let desk = Desk::with(&input);
    for (effect, output, most_db) in
        [("widener", "out.flac", -110.0), ("widener", "low.wav --bit-depth 16", -65.0), ("upmixer", "out.flac", -105.0)]
    {
        let floats = desk.render(effect, "").concat();
        for from in ["in.wav", "-"] {
            let mut command = desk.command(&format!("{effect} {from} {output}"));
            let said = command.stdin(std::fs::File::open(desk.path("in.wav")).unwrap()).output().unwrap().stderr;
            let said = String::from_utf8(said).unwrap();
            assert!(said.starts_with("note: ") && said.contains("is lowered, as it would clip"), "{said}");
            let name = output.split(' ').next().unwrap();
            let integers = desk.read(name).1.concat();
            let gain = 10f32.powf((energy_db(&integers) - energy_db(&floats)) / 20.0);
            check(
                format!("{effect} to {output}, one gain fitted, dB"),
                null_db(&integers, &scaled(&floats, gain)),
                ..most_db,
            );
            assert_near(&analysis(&desk, name), "true_peak_dbtp", -0.1, 0.02);
        }
    }
    assert!(desk.run("widener in.wav out.flac --loudness -1").contains("warning: out.flac: full scale keeps it"));
}

#[test]
#[ignore = "needs ffmpeg"]
fn peak_holds_and_is_reported_as_ffmpeg_decodes_it() {
    // Clipped bursts of noise, which every lossy codec overshoots.
    let burst =
        |(frame, sample): (usize, &f32)| (9.0 * sample * (-((frame % 6000) as f32) / 900.0).exp()).clamp(-0.5, 0.5);
    let drums: Vec<Vec<_>> =
        noise_bed(2, SECOND).iter().map(|noise| noise.iter().enumerate().map(burst).collect()).collect();
    let desk = Desk::with(&drums);
    for (name, flags) in
        [("out.m4a", "--peak -1"), ("out.mp3", "--peak -1"), ("out.opus", "--loudness -1 --ceiling -1")]
    {
        let said = desk.run(&format!("widener in.wav {name} {flags}"));
        let peak_db = analysis(&desk, name)["true_peak_dbtp"].as_f64().unwrap() as f32;
        check(format!("{name}: true peak once decoded, dBTP"), peak_db, -2.0..=-1.0);
        let told = said.split(" dBTP as decoded").next().unwrap().rsplit(' ').next().unwrap();
        check(format!("{name}: error of the note, dB"), told.parse::<f32>().unwrap() - peak_db, -0.06..0.06);
    }
    // Unasked, a file that would clip only once it is decoded is lowered as far as that takes.
    desk.save("in.wav", wav(&Vec::from_iter(drums.iter().map(|channel| scaled(channel, 1.98))), FLOAT, 4, None));
    for (from, name) in [("in.wav", "out.m4a"), ("in.wav", "out.mp2"), ("in.wav", "out.mp3"), ("-", "out.opus")] {
        let mut command = desk.command(&format!("widener {from} {name} --bypass on"));
        let said = command.stdin(std::fs::File::open(desk.path("in.wav")).unwrap()).output().unwrap().stderr;
        assert!(String::from_utf8(said).unwrap().contains("is lowered, as it would clip"), "{name}");
        let peak_db = analysis(&desk, name)["sample_peak_dbfs"].as_f64().unwrap() as f32;
        check(format!("{name}: sample peak once decoded, dBFS"), peak_db, -3.0..=0.0);
    }
    assert_eq!(desk.names(""), ["in.wav", "out.m4a", "out.mp2", "out.mp3", "out.opus"]);
}

#[test]
fn analysis_gives_the_figures_of_known_signals() {
    let desk = Desk::with(&[tone(), scaled(&tone(), -0.5)]);
    let opposed = analysis(&desk, "in.wav");
    for (key, expected) in
        [("loudness_lufs", -22.04), ("true_peak_dbtp", -20.0), ("correlation", -1.0), ("width_percent", 300.0)]
    {
        assert_near(&opposed, key, expected, 0.05);
    }
    let words = desk.run("analyse in.wav");
    assert!(words.contains("Layout       Stereo\n") && words.contains("Loudness     -22.0 LUFS\n"), "{words}");

    // A surround speaker counts 1.5 dB more than one in front, and the LFE not at all.
    desk.save("in.wav", wav(&only_in(4, 6, &tone()), FLOAT, 4, None));
    let guessed = analysis(&desk, "in.wav");
    assert_near(&guessed, "loudness_lufs", -21.52, 0.05);
    assert!(guessed["layout"] == "5.1" && guessed["is_layout_guessed"] == true && guessed["speakers"][4] == "Ls");
    assert!(analysis(&desk, "in.wav --layout L,R,C,Ls,LFE,Rs")["loudness_lufs"].is_null());
}

#[test]
fn analysis_goes_on_past_a_bad_file() {
    let ended = Desk::with(&noise_bed(3, 0)).command("analyse gone.wav in.wav --json").output().unwrap();
    let analysis: Value = serde_json::from_slice(&ended.stdout).unwrap();
    assert!(analysis["layout"] == "Unknown" && analysis["frames"] == 0 && analysis["true_peak_dbtp"].is_null());
    assert!(ended.status.code() == Some(1) && ended.stderr.starts_with(b"error: gone.wav: no such file"));
}

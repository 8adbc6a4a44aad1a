//! Guard and Keep Centre on generated music. Each test also shows the harm that the bare method does.

use super::support::mixes::{BEAT, backing, drums, limited, mixed, song, voice_over};
use super::*;

const FRAMES: usize = 3 * SECOND;

fn at_latency(latency: Latency) -> WidenerSettings {
    WidenerSettings { latency, ..WidenerSettings::default() }
}

/// A backing with about as much side as a pop record has.
fn usual_backing(seed: u64) -> Audio {
    let [mid, side] = mid_and_side(&backing(seed, FRAMES));
    [0.5, -0.5].map(|gain| sum(&mid, &scaled(&side, gain))).to_vec()
}

#[test]
fn song_widens_and_its_mono_sum_is_untouched() {
    let band = usual_backing(1);
    let input = mixed(&band, &voice_over(&band, 1, 0.0));
    for (latency, expected_db) in [(Latency::Normal, 5.7..6.4), (Latency::Low, 6.4..7.2)] {
        let output = widen(&at_latency(latency), &input);
        check(format!("{latency:?}: a song's side rises by, dB"), width_db(&output) - width_db(&input), expected_db);
        let error_db = null_db(&mid_and_side(&output)[0], &mid_and_side(&input)[0]);
        check(format!("{latency:?}: error of its mono sum, dB"), error_db, ..-140.0);
    }
}

#[test]
fn centred_voice_stays_centred_as_far_as_keep_centre_says() {
    let band = usual_backing(2);
    let voice = voice_over(&band, 2, 0.0);
    for (latency, keep_centre_percent, expected_db) in [
        (Latency::Normal, 0.0, -7.5..-6.5),
        (Latency::Normal, 50.0, -13.6..-12.6),
        (Latency::Normal, 100.0, -32.0..-28.0),
        (Latency::Low, 100.0, -48.0..-42.0),
    ] {
        let settings = WidenerSettings { keep_centre_percent, ..at_latency(latency) };
        let [voice, _] = separated(&voice, &band, |mix| widen(&settings, mix));
        check(
            format!("{latency:?}, Keep Centre {keep_centre_percent}: a voice's side, dB"),
            width_db(&voice),
            expected_db,
        );
    }
}

#[test]
fn hard_left_voice_stays_out_of_the_right() {
    let band = usual_backing(3);
    let voice = voice_over(&band, 3, -1.0);
    for (name, settings, expected_db) in [
        ("bare", at_strength(50.0), -13.5..-12.5),
        ("Keep Centre 0", WidenerSettings { keep_centre_percent: 0.0, ..guarded(50.0) }, -19.0..-17.0),
        ("defaults", guarded(50.0), -18.0..-16.0),
        ("Low", at_latency(Latency::Low), -21.0..-18.5),
    ] {
        let [voice, _] = separated(&voice, &band, |mix| widen(&settings, mix));
        check(format!("{name}: a hard-left voice's leak, dB"), second_over_first_db(&voice), expected_db);
    }
}

#[test]
fn mono_source_is_widened_even_a_little_off_centre_or_with_hiss() {
    let talker = voice(4, 140.0, FRAMES, RATE_HZ);
    let hiss: Audio = noise_bed(2, FRAMES).iter().map(|hiss| scaled(hiss, 0.001)).collect();
    for (name, input) in [
        ("centred", panned(&talker, 0.0)),
        ("panned", panned(&talker, 0.1)),
        ("hissy", mixed(&panned(&talker, 0.0), &hiss)),
    ] {
        check(format!("a {name} mono voice: side over mid, dB"), width_db(&widen(&guarded(50.0), &input)), -7.8..-7.0);
    }
}

#[test]
fn voice_stays_centred_through_a_break_of_the_backing() {
    let mut band = usual_backing(5);
    let voice = voice_over(&band, 5, 0.0);
    band.iter_mut().for_each(|channel| channel[SECOND..].fill(0.0));
    let [_, side] = mid_and_side(&widen(&guarded(50.0), &mixed(&band, &voice)));
    assert_eq!(worst(&side[SECOND + SECOND / 10..]), 0.0);
}

#[test]
fn master_keeps_its_true_peak_in_every_method_and_with_any_widths() {
    let raised =
        WidenerSettings { side_gain_db: 6.0, band_widths_percent: [0.0, 150.0, 200.0, 100.0], ..guarded(100.0) };
    let [a, b, c] = METHODS.map(|method| WidenerSettings { method, ..guarded(100.0) });
    for input in [song(6, FRAMES), drums(6, FRAMES)].map(|mix| limited(&mix, 0.8)) {
        let rise_db = |settings: &WidenerSettings| true_peak_db(&widen(settings, &input)) - true_peak_db(&input);
        check("bare: a master's true peak rises by, dB", rise_db(&at_strength(50.0)), 0.5..);
        let rises_db = [guarded(50.0), a, b, c, raised, preset("Mono bass")].map(|settings| rise_db(&settings));
        check("Guard: a master's true peak rises by, dB", rises_db.into_iter().fold(f32::MIN, f32::max), ..0.25);
    }
}

#[test]
fn drums_widen_with_nothing_before_their_attacks() {
    let input = drums(7, FRAMES);
    let before_attacks_db = |settings: &WidenerSettings| {
        let left = highs(&widen(settings, &input)[0]);
        let around =
            |attack: usize| energy_db(&left[attack - 240..attack - 24]) - energy_db(&left[attack..attack + 240]);
        (1..6).map(|beat| around(beat * BEAT)).fold(f32::MIN, f32::max)
    };
    check("bare: sound before an attack, dB", before_attacks_db(&at_strength(50.0)), -30.0..);
    for method in METHODS {
        let settings = WidenerSettings { method, ..guarded(50.0) };
        check(format!("{method:?}: sound before an attack, dB"), before_attacks_db(&settings), ..-70.0);
        check(format!("{method:?}: mono drums' side over mid, dB"), width_db(&widen(&settings, &input)), -13.6..-7.0);
    }
}

#[test]
fn full_strength_does_not_oppose_the_channels() {
    let input = song(8, FRAMES);
    let widest_block_db = |audio: &Audio| {
        let [mid, side] = mid_and_side(audio).map(|signal| highs(&signal));
        let blocks = mid.chunks_exact(2 * SECOND / 5).zip(side.chunks_exact(2 * SECOND / 5));
        blocks.map(|(mid, side)| energy_db(side) - energy_db(mid)).fold(f32::MIN, f32::max)
    };
    assert!(widest_block_db(&input) < 0.0);
    for method in METHODS {
        let [bare, held] = [at_strength(100.0), guarded(100.0)]
            .map(|base| widest_block_db(&widen(&WidenerSettings { method, ..base }, &input)));
        check(format!("{method:?}, bare: side over mid in the widest 400 ms, dB"), bare, 0.0..);
        check(format!("{method:?}, Guard: side over mid in the widest 400 ms, dB"), held, ..0.0);
    }
}

#[test]
fn quiet_and_loud_input_widen_alike() {
    let input = song(9, SECOND);
    let quiet: Audio = input.iter().map(|channel| scaled(channel, 1.0 / 1024.0)).collect();
    let [loud, quiet] = [input, quiet].map(|input| widen(&guarded(50.0), &input).concat());
    check("60 dB down against full level, dB", null_db(&scaled(&quiet, 1024.0), &loud), ..-70.0);
}

#[test]
fn full_strength_widens_a_master_well_past_half() {
    let band = usual_backing(10);
    let input = limited(&mixed(&band, &mixed(&voice_over(&band, 10, 0.0), &drums(10, FRAMES))), 0.8);
    let [half, full] = [50.0, 100.0].map(|strength| width_db(&widen(&guarded(strength), &input)) - width_db(&input));
    check("a master at Strength 100: its side rises by, dB", full, 6.0..);
    check("the same over Strength 50, dB", full - half, 1.5..);
}

#[test]
fn guard_leaves_a_master_s_mono_bass_mono() {
    let rumble = microphones::band_passed(&noise(11, FRAMES), 25.0..=120.0);
    let input = limited(&mixed(&song(11, FRAMES), &[scaled(&rumble, 4.0), scaled(&rumble, -4.0)]), 0.8);
    let mono_bass = WidenerSettings { band_widths_percent: [0.0, 100.0, 100.0, 100.0], ..guarded(50.0) };
    let bass_side_db = |audio: &Audio| energy_db(&microphones::band_passed(&mid_and_side(audio)[1], 20.0..=50.0));
    let output = widen(&mono_bass, &input);
    check("mono bass on a master: the side under 50 Hz, dB", bass_side_db(&output) - bass_side_db(&input), ..-28.0);
    check("the same: its true peak rises by, dB", true_peak_db(&output) - true_peak_db(&input), ..0.1);
}

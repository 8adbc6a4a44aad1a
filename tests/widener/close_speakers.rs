//! Close Speakers, as heard by the built-in head. The canceller's own model of the real speakers is a sphere.

use std::f32::consts::PI;
use std::sync::Arc;

use amplio::internals::dsp::biquad::{Band, Shape};
use amplio::internals::dsp::direction::Direction;
use amplio::internals::dsp::head::Head;
use amplio::internals::dsp::loaded::Loaded;
use amplio::internals::dsp::stereo_eq::ChannelEq;
use amplio::{Playback, WidthMode};

use super::*;

fn close_speakers(speaker_spacing_cm: f32, listening_distance_cm: f32) -> WidenerSettings {
    WidenerSettings { playback: Playback::CloseSpeakers, speaker_spacing_cm, listening_distance_cm, ..at_strength(0.0) }
}

fn left_click() -> Audio {
    only_in(0, 2, &click(RATE_HZ))
}

/// How much louder the left ear hears the speakers than the right, from 1 to 6.3 kHz, with the head `offset_cm` to the
/// left of their centre line.
fn separation_db(feeds: &Audio, spacing_cm: f32, distance_cm: f32, offset_cm: f32) -> f32 {
    let head = Head::built_in().at_rate(RATE_HZ);
    let [from_left, from_right] = [(0, 0.5), (1, -0.5)].map(|(speaker, side)| {
        let across_cm = side * spacing_cm - offset_cm;
        let path_cm = across_cm.hypot(distance_cm);
        let lag_frames = 16.001 + (path_cm - distance_cm) / 34_300.0 * RATE_HZ;
        let tap = |offset: f32| (PI * offset).sin() / (PI * offset) * (PI * offset.clamp(-16.0, 16.0) / 32.0).cos();
        let flight: Vec<f32> = (0..48).map(|frame| tap(frame as f32 - lag_frames) / path_cm).collect();
        let arriving = convolved(&feeds[speaker][..SECOND / 10], &flight);
        head.responses(Direction::new(across_cm.atan2(distance_cm).to_degrees(), 0.0))
            .map(|ear| convolved(&arriving, &ear))
    });
    let [left, right] = [0, 1].map(|ear| sum(&from_left[ear], &from_right[ear]));
    mean(&band_differences_db(&left, &right, 1000.0..=6300.0, RATE_HZ))
}

fn with_eq(settings: &WidenerSettings, bands: &[Band], input: &Audio) -> Audio {
    let data = ChannelEq { bands: bands.to_vec(), ..ChannelEq::default() };
    let eq = Some(Arc::new(Loaded { name: "speakers.txt".into(), notes: Vec::new(), data: data.into() }));
    play_with::<StereoWidener>(
        &Track::new(RATE_HZ, SpeakerLayout::STEREO),
        settings,
        &LoadedFiles { eq, ..Default::default() },
        input,
    )
}

#[test]
fn left_channel_reaches_the_left_ear_with_little_boost() {
    for (spacing_cm, distance_cm, least_db) in
        [(10.0, 40.0, 11.5), (20.0, 50.0, 11.5), (60.0, 200.0, 11.8), (40.0, 50.0, 12.8)]
    {
        let feeds = widen(&close_speakers(spacing_cm, distance_cm), &left_click());
        let name = |figure: &str| format!("{spacing_cm} cm at {distance_cm} cm: {figure}, dB");
        check(name("separation, unprocessed"), separation_db(&left_click(), spacing_cm, distance_cm, 0.0), 2.0..6.5);
        check(name("separation"), separation_db(&feeds, spacing_cm, distance_cm, 0.0), least_db..);
        let levels_db = feeds.iter().flat_map(|feed| band_levels_db(feed, 20.0..=16_000.0, RATE_HZ));
        check(name("largest boost"), levels_db.fold(f32::MIN, f32::max), ..4.7);
    }
}

#[test]
fn half_width_is_narrower_than_full() {
    let full = close_speakers(20.0, 50.0);
    let [full_db, half_db] = [full, WidenerSettings { width_mode: WidthMode::Half, ..full }]
        .map(|settings| separation_db(&widen(&settings, &left_click()), 20.0, 50.0, 0.0));
    check("20 cm at 50 cm, Half: between the ears, dB", half_db, 7.0..full_db - 1.0);
}

#[test]
fn centred_source_stays_centred_and_keeps_its_tone() {
    let feeds =
        widen(&WidenerSettings { bass_protection_hz: None, ..close_speakers(10.0, 40.0) }, &vec![click(RATE_HZ); 2]);
    assert_eq!(feeds[0], feeds[1]);
    assert!(null_db(&feeds[0], &scaled(&click(RATE_HZ), 10f32.powf(-4.5 / 20.0))) < -100.0);
}

#[test]
fn bass_protection_takes_back_every_boost_and_rolls_off() {
    let shelf = Band { gain_db: 9.0, ..Band::butterworth(Shape::LowShelf, 400.0) };
    let opposed = vec![click(RATE_HZ), scaled(&click(RATE_HZ), -1.0)];
    let gain_db = |bass_protection_hz, hz| {
        let feeds = with_eq(&WidenerSettings { bass_protection_hz, ..close_speakers(10.0, 40.0) }, &[shelf], &opposed);
        gain_db_at(&feeds[0], hz, RATE_HZ)
    };
    assert!(gain_db(None, 200.0) > 12.0);
    assert!((gain_db(Some(200.0), 200.0) + 3.0).abs() < 0.3);
    assert!((gain_db(Some(200.0), 50.0) + 24.0).abs() < 0.3);
    assert!((gain_db(Some(200.0), 2000.0) - gain_db(None, 2000.0)).abs() < 0.4);
}

#[test]
fn speaker_eq_shapes_both_feeds_and_only_in_close_speakers() {
    let bell = Band { shape: Shape::Peak, frequency_hz: 3000.0, gain_db: -7.0, q: 2.0 };
    let settings = close_speakers(20.0, 50.0);
    for (shaped, plain) in with_eq(&settings, &[bell], &left_click()).iter().zip(widen(&settings, &left_click())) {
        assert!((gain_db_at(shaped, 3000.0, RATE_HZ) - gain_db_at(&plain, 3000.0, RATE_HZ) + 7.0).abs() < 0.05);
    }
    assert_eq!(with_eq(&at_strength(0.0), &[bell], &left_click()), left_click());
}

#[test]
fn feeds_stay_bounded_at_every_corner_of_the_ranges() {
    for (rate_hz, spacing_cm, distance_cm) in [(8_000.0, 4.0, 200.0), (44_100.0, 60.0, 20.0), (384_000.0, 4.0, 20.0)] {
        let settings = WidenerSettings { bass_protection_hz: Some(0.1), ..close_speakers(spacing_cm, distance_cm) };
        let input = only_in(0, 2, &click(rate_hz));
        let feeds = play_with::<StereoWidener>(
            &Track::new(rate_hz, SpeakerLayout::STEREO),
            &settings,
            &Default::default(),
            &input,
        );
        let levels_db = band_levels_db(&feeds[0], 50.0..=3000.0, rate_hz);
        assert!(levels_db.iter().all(|db| (-15.0..5.0).contains(db)), "{rate_hz}: {levels_db:?}");
    }
}

#[test]
fn guard_holds_wide_sound_within_3_db_of_centred_sound() {
    let mono = support::mixes::backing(1, 2 * SECOND).swap_remove(0);
    let (centred, wide) = (panned(&mono, 0.0), panned(&support::mixes::backing(2, 2 * SECOND)[0], -1.0));
    for (guard, expected_db) in [(false, 4.0..4.8), (true, 0.4..1.2)] {
        let settings = WidenerSettings { guard, bass_protection_hz: None, ..close_speakers(20.0, 50.0) };
        let [of_centred, of_wide] = separated(&centred, &wide, |mix| widen(&settings, mix));
        let gains_db =
            [(of_centred, &centred), (of_wide, &wide)].map(|(out, into)| loudness_db(&out) - loudness_db(into));
        check(
            format!("Guard {guard}: a hard-panned part over a centred one, dB"),
            gains_db[1] - gains_db[0],
            expected_db,
        );
    }
}

#[test]
fn speaker_presets_keep_the_loudness_and_do_not_clip() {
    let song = support::mixes::song(1, 3 * SECOND);
    let master = support::mixes::limited(&song, 0.8);
    for name in ["Laptop speakers", "Phone speakers", "Sound bar"] {
        for (kind, input) in
            [("song", &song), ("backing", &support::mixes::backing(2, 3 * SECOND)), ("master", &master)]
        {
            let output = widen(&preset(name), input);
            check(
                format!("{name}, {kind}: change of loudness, LU"),
                loudness_db(&output) - loudness_db(input),
                -0.6..0.9,
            );
            assert!(true_peak_db(&output) < true_peak_db(input).max(-1.0) + 0.15, "{name}, {kind}");
        }
    }
}

#[test]
fn separation_with_guard_and_off_the_centre_line() {
    // For each geometry: on the line, then with the head 5 cm towards the sounding speaker and 5 cm away from it.
    for (spacing_cm, distance_cm, guard, expected_db) in [
        (20.0, 50.0, false, [11.8, 1.1, 3.1]),
        (20.0, 50.0, true, [11.1, 1.3, 6.3]),
        (10.0, 40.0, false, [11.8, 0.6, -0.6]),
        (10.0, 40.0, true, [10.2, -1.1, 4.7]),
        (60.0, 200.0, false, [12.1, 5.3, 5.3]),
        (60.0, 200.0, true, [10.4, 4.4, 8.9]),
    ] {
        let feeds = widen(&WidenerSettings { guard, ..close_speakers(spacing_cm, distance_cm) }, &left_click());
        for (offset_cm, expected_db) in [0.0, 5.0, -5.0].into_iter().zip(expected_db) {
            let name =
                format!("{spacing_cm} cm at {distance_cm} cm, Guard {guard}, head {offset_cm} cm left: separation, dB");
            let separation_db = separation_db(&feeds, spacing_cm, distance_cm, offset_cm);
            check(name, separation_db, expected_db - 0.3..expected_db + 0.3);
        }
    }
}

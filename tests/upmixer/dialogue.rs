//! Dialogue: speech in the centre, and nothing of it in the surrounds.

use amplio::{Controls, InputLayout, Latency, Preserve, Rack};

use super::support::mixes::drums;
use super::*;

const FRAMES: usize = 4 * SECOND;

fn dialogue(dialogue_percent: f32) -> UpmixerSettings {
    UpmixerSettings { dialogue_percent, ..UpmixerSettings::default() }
}

/// Music with some room tone, as a film would have.
fn background() -> Audio {
    mixed(&backing(1, FRAMES), &noise_bed(2, FRAMES), 0.2)
}

/// The upmix of a voice, and that of a background as loud.
fn parts(settings: &UpmixerSettings, position: f32) -> [Audio; 2] {
    let background = background();
    separated(&voice_over(&background, 1, position), &background, |input| upmix(settings, input))
}

fn clarity_db([voice, rest]: &[Audio; 2]) -> f32 {
    loudness_db(&voice[CENTRE..=CENTRE]) - loudness_db(&rest[CENTRE..=CENTRE])
}

#[test]
fn voice_stands_above_its_background_in_the_centre_and_stays_out_of_the_surrounds() {
    let without = parts(&dialogue(0.0), 0.0);
    check("Dialogue 0: voice over background in C, dB", clarity_db(&without), 3.0..3.6);
    check("Dialogue 50: voice over background in C, dB", clarity_db(&parts(&dialogue(50.0), 0.0)), 6.9..7.6);
    for (latency, least_db) in [(Latency::Normal, 11.6), (Latency::Low, 6.1)] {
        let with = parts(&UpmixerSettings { latency, ..dialogue(100.0) }, 0.0);
        let name = format!("Dialogue 100, Latency {latency:?}");
        check(format!("{name}: voice over background in C, dB"), clarity_db(&with), least_db..);
        check(format!("{name}: voice's share in C, dB"), share_db(&with[0], [CENTRE]), -1.6..);
        check(format!("{name}: voice's share in the surrounds, dB"), share_db(&with[0], SURROUNDS), ..-37.5);
        let change_db = share_db(&with[1], SURROUNDS) - share_db(&without[1], SURROUNDS);
        check(format!("{name}: change of the background in the surrounds, dB"), change_db, -1.0..0.2);
    }
}

#[test]
fn panned_voice_stays_a_voice_and_keeps_its_side() {
    let cases = [(Latency::Normal, 0.3, 0, [11.4, -1.8, -15.0]), (Latency::Low, -0.3, 1, [6.4, -4.2, -9.8])];
    for (latency, position, far, [least_db, centre_db, far_db]) in cases {
        let with = parts(&UpmixerSettings { latency, ..dialogue(100.0) }, position);
        let name = format!("Dialogue 100, Latency {latency:?}, voice at {position}");
        check(format!("{name}: voice over background in C, dB"), clarity_db(&with), least_db..);
        check(format!("{name}: voice's share in C, dB"), share_db(&with[0], [CENTRE]), centre_db..);
        check(format!("{name}: voice's share in the surrounds, dB"), share_db(&with[0], SURROUNDS), ..-32.0);
        check(format!("{name}: voice's share in the far speaker, dB"), share_db(&with[0], [far]), ..far_db);
    }
}

#[test]
fn voice_is_found_in_mono_and_drums_leave_the_centre() {
    let band = mixed(&panned(&background()[0], 0.0), &drums(1, FRAMES), 1.0);
    let with = separated(&voice_over(&band, 1, 0.0), &band, |input| upmix(&dialogue(100.0), input));
    check("Dialogue 100, mono: voice over background in C, dB", clarity_db(&with), 13.3..);
    check(
        "Dialogue 100, mono instruments: share in C, dB",
        share_db(&upmix(&dialogue(100.0), &band), [CENTRE]),
        ..-30.0,
    );
}

#[test]
fn voice_alone_stays_in_the_centre_at_every_rate() {
    // The model was trained on full-band sound, and is less sure of a narrow voice.
    for (rate_hz, most_db) in [(8_000.0, -6.5), (11_025.0, -14.0), (44_100.0, -22.0), (192_000.0, -22.0)] {
        let (track, input) =
            (Track::new(rate_hz, SpeakerLayout::SURROUND_5_1), voice(1, 180.0, 2 * rate_hz as usize, rate_hz));
        let bus = play_with::<DiffuseUpmixer>(&track, &dialogue(100.0), &LoadedFiles::default(), &panned(&input, 0.0));
        let name = format!("Dialogue 100, a voice alone at {rate_hz} Hz: error in C, dB");
        // The model takes a syllable or two to tell the first sound that it hears from a background.
        let settled = input.len() / 2;
        check(name, null_db(&bus[CENTRE][settled..], &input[settled..]), ..most_db);
    }
}

#[test]
fn preserve_loudness_keeps_a_voice_as_loud_at_any_dialogue() {
    let input = panned(&voice(1, 180.0, SECOND, RATE_HZ), 0.0);
    for (percent, centre_percent) in [(50.0, 100.0), (100.0, 50.0), (50.0, 50.0)] {
        let bus = upmix(&UpmixerSettings { preserve: Preserve::Loudness, centre_percent, ..dialogue(percent) }, &input);
        let change_db = energy_db(&bus.concat()) - energy_db(&input.concat());
        check(format!("Dialogue {percent}, Centre {centre_percent}: change of level, dB"), change_db, -0.2..0.2);
    }
}

#[test]
fn centre_channel_keeps_its_speech_and_the_downmix_and_centre_level_raises_only_that() {
    let (effects, talker) = (background(), voice_over(&background(), 1, -1.0).remove(0));
    for (input, layout) in [
        (InputLayout::Surround51, SpeakerLayout::SURROUND_5_1),
        (InputLayout::Surround71, SpeakerLayout::SURROUND_7_1_4),
        (InputLayout::Auto, SpeakerLayout::SURROUND_5_1),
    ] {
        let mut film = only_in(CENTRE, layout.channels(), &scaled(&effects[0], 2f32.sqrt()));
        film[SURROUNDS[0]] = scaled(&effects[1], 0.3);
        let speech = only_in(CENTRE, layout.channels(), &talker);
        let played =
            |settings, bus: &Audio| play::<DiffuseUpmixer>(layout, &UpmixerSettings { input, ..settings }, bus);
        let [voice, rest] =
            separated(&speech, &film, |bus| played(UpmixerSettings { centre_level_db: 9.0, ..dialogue(100.0) }, bus));
        let gain_db = loudness_db(&voice) - loudness_db(&rest) - (loudness_db(&speech) - loudness_db(&film));
        check(format!("Input {input:?}, Centre Level 9: the voice's gain on the rest, dB"), gain_db, 6.7..);

        let film = mixed(&film, &speech, 1.0);
        let [without, with] = [0.0, 100.0].map(|percent| downmix(layout, &played(dialogue(percent), &film)).concat());
        assert!(null_db(&with, &without) < -135.0, "{input:?}");
        let bypassed = played(UpmixerSettings { strength_percent: 0.0, ..dialogue(100.0) }, &film);
        assert!(bypassed[CENTRE] == film[CENTRE], "{input:?}");
    }
}

/// Dialogue takes each value in turn for a tenth of a second, on a voice in left, right and the centre channel.
fn automated(percents: &[f32], block_frames: &[usize]) -> Audio {
    let track = Track::new(RATE_HZ, SpeakerLayout::SURROUND_5_1);
    let mut rack = Rack::<DiffuseUpmixer>::build(&track, &dialogue(0.0).into(), &LoadedFiles::default());
    let talker = voice(1, 180.0, percents.len() * SECOND / 10, RATE_HZ);
    let mut played = vec![Vec::new(); track.channels];
    for (&percent, talker) in percents.iter().zip(talker.chunks(SECOND / 10)) {
        rack.set(&Controls::from(dialogue(percent)));
        let mut bus = [vec![talker.to_vec(); 3], vec![scaled(talker, 0.0); 3]].concat();
        process_in_blocks(&mut rack, &mut bus, block_frames);
        played.iter_mut().zip(bus).for_each(|(played, block)| played.extend(block));
    }
    played
}

#[test]
fn switching_on_and_off_is_alike_in_any_blocks_and_leaves_no_trace() {
    let percents = [0.0, 100.0, 100.0, 0.0, 60.0, 0.0, 0.0, 100.0, 100.0, 0.0, 0.0, 0.0];
    let played = automated(&percents, &[4800]);
    assert!(null_db(&automated(&percents, &[1, 64, 7, 333]).concat(), &played.concat()) < -130.0);
    let [end, untouched] = [played, automated(&[0.0; 12], &[4800])].map(|bus| after(11 * SECOND / 10, &bus).concat());
    assert!(null_db(&end, &untouched) < -120.0);
}

#[test]
fn noise_leaves_the_centre_and_at_low_latency_warbles_less_than_without_dialogue() {
    let noise = mixed(&noise_bed(2, FRAMES), &panned(&noise(1, FRAMES), 0.0), 1.0);
    let centre = |settings| upmix(&settings, &noise)[CENTRE][SECOND..].to_vec();
    let [without, with, low] =
        [dialogue(0.0), dialogue(100.0), UpmixerSettings { latency: Latency::Low, ..dialogue(100.0) }].map(centre);
    check("noise in C, Dialogue 100 against 0, dB", energy_db(&with) - energy_db(&without), ..-23.0);
    check("noise in C, Dialogue 100 at Latency Low against 0, dB", energy_db(&low) - energy_db(&without), -5.0..-4.0);
    check("noise in C, Dialogue 0: warble", warble(&without), 1.7..2.0);
    check("noise in C, Dialogue 100 at Latency Low: warble", warble(&low), ..1.1);
}

#[test]
fn surrounds_keep_signals_of_their_own() {
    let bus = upmix(&dialogue(100.0), &noise_bed(2, 2 * SECOND));
    let correlations = band_correlations(&bus[4], &bus[5], 200.0..=10_000.0, RATE_HZ);
    check("Dialogue 100, diffuse sound: correlation of Ls and Rs", mean(&correlations).abs(), -0.02..0.02);
}

//! Each effect's figures. Whatever a figure's name does not state is at its default, Peak Guard included.

use amplio::internals::dsp::speakers::channel_weight;
use amplio::internals::dsp::units::db_to_gain;
use amplio::{
    BinauralRenderer, BinauralSettings, CentreMode, CloseMicEnhancer, CloseMicSettings, DiffuseUpmixer, Latency,
    LoadedFiles, Processor, SpeakerLayout, StereoWidener, Track, UpmixerSettings, WidenerSettings,
};

use crate::hearing::positions;
use crate::material::{Clip, Material, Scene};
use crate::support::microphones::Microphones;
use crate::support::mixes::{gained, limited, mixed};
use crate::support::spatial::*;
use crate::support::*;
use crate::table::Table;

pub const ALL: [fn(&Material) -> Table; 4] = [widener, binaural, upmixer, close_mic];

const SURROUND: SpeakerLayout = SpeakerLayout::SURROUND_5_1;
const CENTRE: usize = 2;
const SURROUNDS: [usize; 2] = [4, 5];
/// Each talker is recorded this often, from a new direction and with a new spacing.
const TAKES: usize = 4;
/// The Close-Mic Enhancer's figures start after this.
const SETTLING_FRAMES: usize = 3 * SECOND;

fn widener(material: &Material) -> Table {
    let mut table = Table::new("Stereo Widener");
    let widen = |settings, input: &Audio| render::<StereoWidener>(SpeakerLayout::STEREO, settings, input);
    let defaults = WidenerSettings::default();
    let full = WidenerSettings { strength_percent: 100.0, ..defaults };
    let low = WidenerSettings { latency: Latency::Low, ..defaults };
    for Clip { name, audio: song } in &material.songs {
        let master = mastered(song);
        let [wide, wider, wide_master, live_master] =
            [(defaults, song), (full, song), (defaults, &master), (low, &master)]
                .map(|(settings, input)| widen(settings, input));
        table.add("Rise of width, dB", width_db(&wide) - width_db(song), name);
        table.add("Rise of width at Strength 100, dB", width_db(&wider) - width_db(song), name);
        table.add("Loud master: rise of width, dB", width_db(&wide_master) - width_db(&master), name);
        table.add("Loud master: the same at Latency Low, dB", width_db(&live_master) - width_db(&master), name);
        table.add("Loud master: true peak, dBTP", true_peak_db(&wide_master), name);
        table.add("Rise of true peak, dB", true_peak_db(&wide) - true_peak_db(song), name);
        table.add("Rise of loudness, LU", loudness_db(&wide) - loudness_db(song), name);
        table.add("Error of the mono sum, dB", null_db(&mid_and_side(&wide)[0], &mid_and_side(song)[0]), name);
        table.add("More time out of phase, %", opposed_percent(&wide) - opposed_percent(song), name);
        table.add("The same at Strength 100, %", opposed_percent(&wider) - opposed_percent(song), name);
    }
    for Scene { name, voice, backing } in material.scenes() {
        let [centred, hard_left] = [voice.clone(), panned(&mid_and_side(&voice)[0], -1.0)]
            .map(|voice| gained(&voice, db_to_gain(loudness_db(&backing) - loudness_db(&voice))))
            .map(|voice| separated(&voice, &backing, |mix| widen(defaults, mix)));
        table.add("A centred voice: its side over its mid, dB", width_db(&centred[0]), &name);
        table.add("A hard-left voice: its right over its left, dB", second_over_first_db(&hard_left[0]), &name);
    }
    table
}

fn binaural(material: &Material) -> Table {
    let mut table = Table::new("Binaural Renderer");
    let ears = |settings, input: &Audio| render::<BinauralRenderer>(SpeakerLayout::STEREO, settings, input);
    let defaults = BinauralSettings::default();
    for Clip { name, audio: song } in &material.songs {
        let master = mastered(song);
        let [rendered, rendered_master] = [song, &master].map(|input| ears(defaults, input));
        table.add("Colouration of a song, dB", colouration_db(song, &rendered), name);
        table.add("Change of loudness, LU", loudness_db(&rendered) - loudness_db(song), name);
        table.add("Loud master: change of loudness, LU", loudness_db(&rendered_master) - loudness_db(&master), name);
        table.add("Loud master: true peak, dBTP", true_peak_db(&rendered_master), name);
    }
    for talker in &material.talkers {
        let rendered = ears(defaults, &talker.centred());
        table.add(
            "Lean of a centred voice, dB",
            (energy_db(&rendered[0]) - energy_db(&rendered[1])).abs(),
            &talker.name,
        );
    }
    // What Adaptive changes, projected on what Fixed changes.
    let reduction_percent = |input: &Audio| {
        let unreduced = gained(&ears(BinauralSettings { centre_reduction_db: 0.0, ..defaults }, input), -1.0);
        let [adaptive, fixed] = [CentreMode::Adaptive, CentreMode::Fixed]
            .map(|centre_mode| mixed(&ears(BinauralSettings { centre_mode, ..defaults }, input), &unreduced).concat());
        100.0 * projection(&adaptive, &fixed)
    };
    for Scene { name, voice, backing } in material.scenes() {
        let film = mixed(&voice, &gained(&backing, db_to_gain(-10.0)));
        table.add("Centre Reduction applied to speech over a song, %", reduction_percent(&film), &name);
    }
    for Clip { name, audio: song } in &material.songs {
        table.add("The same to a song alone, %", reduction_percent(song), name);
    }
    table
}

fn upmixer(material: &Material) -> Table {
    let mut table = Table::new("Diffuse Upmixer");
    let upmix = |settings, input: &Audio| render::<DiffuseUpmixer>(SURROUND, settings, input);
    let dialogue = UpmixerSettings { dialogue_percent: 100.0, ..UpmixerSettings::default() };
    let low = UpmixerSettings { latency: Latency::Low, ..dialogue };
    // In the downmix the centre speaker is 3 dB down, which puts it on the scale of the mid.
    let centre = |settings, input: &Audio| scaled(&upmix(settings, input)[CENTRE], 0.5f32.sqrt());
    let kept_db = |input: &Audio| {
        let [mid, _] = mid_and_side(input);
        loudness_db(&[centre(dialogue, input)]) - loudness_db(&[mid])
    };
    for Clip { name, audio: song } in &material.songs {
        let bus = upmix(UpmixerSettings::default(), song);
        let weighted = SURROUND
            .speakers()
            .zip(&bus)
            .map(|(speaker, channel)| scaled(channel, channel_weight(SURROUND, speaker).sqrt() as f32));
        table.add("Error of the downmix, dB", null_db(&downmix(SURROUND, &bus).concat(), &song.concat()), name);
        table.add("Change of loudness, LU", loudness_db(&weighted.collect::<Audio>()) - loudness_db(song), name);
        table.add("Share in the surrounds, dB", share_db(&bus, SURROUNDS), name);
        table.add(
            "Loud master: true peak, dBTP",
            true_peak_db(&upmix(UpmixerSettings::default(), &mastered(song))),
            name,
        );
        table.add("Dialogue 100: a song alone in the centre, dB", kept_db(song), name);
    }
    for talker in &material.talkers {
        table.add("Dialogue 100: a talker alone in the centre, dB", kept_db(&talker.centred()), &talker.name);
    }
    for Scene { name, voice, backing } in material.scenes() {
        let stereo = mixed(&voice, &backing);
        let [mid, _] = mid_and_side(&stereo);
        let gain_db = |settings, mix| si_sdr_db(&centre(settings, mix), &voice[0]) - si_sdr_db(&mid, &voice[0]);
        let mono = vec![mid.clone(); 2];
        table.add("Dialogue 100: gain in SI-SDR, dB", gain_db(dialogue, &stereo), &name);
        table.add("The same from mono, dB", gain_db(dialogue, &mono), &name);
        table.add("The same from stereo at Latency Low, dB", gain_db(low, &stereo), &name);
        let [voice, _] = separated(&voice, &backing, |mix| upmix(dialogue, mix));
        table.add("Dialogue 100: the voice's share in the surrounds, dB", share_db(&voice, SURROUNDS), &name);
    }
    table
}

fn close_mic(material: &Material) -> Table {
    let mut table = Table::new("Close-Mic Enhancer");
    let mut random = fastrand::Rng::with_seed(1);
    for talker in material.talkers.iter().flat_map(|talker| [talker; TAKES]) {
        let [direction, spacing_cm, decay_s] =
            [(-0.9, 0.9), (3.0, 15.0), (0.25, 0.6)].map(|(least, most)| least + (most - least) * random.f32());
        let name = format!("{} at {direction:.2}, {spacing_cm:.1} cm", talker.name);
        let (microphones, voice) = (Microphones::apart(spacing_cm), &talker.centred()[0]);
        let indoors = microphones.hear_in_a_shoebox(voice, direction, decay_s);
        let hiss = noise_bed(2, voice.len());
        let hiss = gained(&hiss, db_to_gain(energy_db(voice) - 50.0 - energy_db(&hiss[0])));
        let outdoors = mixed(&microphones.hear(voice, direction), &hiss);

        let defaults = CloseMicSettings::default();
        let set = CloseMicSettings { mic_spacing_cm: spacing_cm, auto_spacing: false, ..defaults };
        for (figure, settings, pair) in [
            ("Error in a room", defaults, &indoors),
            ("Error in a room, spacing set", set, &indoors),
            ("Error outdoors", defaults, &outdoors),
            ("Error outdoors, spacing set", set, &outdoors),
        ] {
            let output = render::<CloseMicEnhancer>(SpeakerLayout::STEREO, settings, pair);
            let settled = output.iter().map(|channel| channel[SETTLING_FRAMES..].to_vec()).collect();
            table.add(figure, (mean(&positions(&settled, 200.0..=6300.0, RATE_HZ)) - direction).abs(), &name);
        }
    }
    table
}

fn render<E: Processor>(bus: SpeakerLayout, settings: E::Settings, input: &Audio) -> Audio {
    play_controls::<E>(&Track::new(RATE_HZ, bus), &settings.into(), &LoadedFiles::default(), input)
}

/// The song driven into a soft clipper, and left at -1 dBTP.
fn mastered(song: &Audio) -> Audio {
    let clipped = limited(song, 1.0);
    gained(&clipped, db_to_gain(-1.0 - true_peak_db(&clipped)))
}

/// The share of 400 ms blocks whose highs correlate by less than about -0.05.
fn opposed_percent(audio: &Audio) -> f32 {
    const BLOCK_FRAMES: usize = 2 * SECOND / 5;
    const SIDE_OVER_MID_DB: f32 = 0.43;
    let [mid, side] = mid_and_side(audio).map(|signal| highs(&signal));
    let blocks = mid.chunks_exact(BLOCK_FRAMES).zip(side.chunks_exact(BLOCK_FRAMES));
    let opposed = blocks.map(|(mid, side)| f32::from(energy_db(side) - energy_db(mid) > SIDE_OVER_MID_DB));
    100.0 * mean(&opposed.collect::<Vec<_>>())
}

/// The deviation over third octaves of the change in both channels' level.
fn colouration_db(input: &Audio, output: &Audio) -> f32 {
    deviation(&band_differences_db(&output.concat(), &input.concat(), 50.0..=12_700.0, RATE_HZ))
}

/// The gain at which `reference` best matches `signal`.
fn projection(signal: &[f32], reference: &[f32]) -> f32 {
    let product = |other: &[f32]| other.iter().zip(reference).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum::<f64>();
    (product(signal) / (product(reference) + 1e-30)) as f32
}

/// The scale-invariant signal-to-distortion ratio.
fn si_sdr_db(estimate: &[f32], clean: &[f32]) -> f32 {
    -null_db(estimate, &scaled(clean, projection(estimate, clean)))
}

//! Measures the effects on any songs and talkers. `cargo xtask figures` runs it, and `docs/figures.md` gives the method.

mod effects;
#[path = "../../tests/close_mic/hearing.rs"]
#[expect(dead_code, reason = "the figures need only the positions")]
mod hearing;
mod material;
#[path = "../../tests/support/mod.rs"]
mod support;
mod table;

use std::env;
use std::path::Path;
use std::process::ExitCode;

use self::material::Material;

fn main() -> ExitCode {
    let folder = env::args_os().nth(1).ok_or_else(|| "usage: figures FOLDER".to_owned());
    match folder.and_then(|folder| Material::read(Path::new(&folder))) {
        Ok(material) => {
            material.left_out.iter().for_each(|cause| eprintln!("left out: {cause}"));
            println!("Songs: {}. Talkers: {}.", material.songs.len(), material.talkers.len());
            effects::ALL.iter().for_each(|measure| println!("\n{}", measure(&material)));
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use amplio::SpeakerLayout;
    use amplio::internals::files::{AudioWriter, BitDepth, OutputFormat};
    use tempfile::TempDir;

    use super::support::*;
    use super::*;

    /// Writes each file, with its rate, into a new folder. A single channel goes to both sides.
    fn folder_of(files: &[(&str, u32, Audio)]) -> TempDir {
        let folder = TempDir::new().unwrap();
        for (name, rate_hz, audio) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            let layout = SpeakerLayout::largest_within(audio.len().max(2));
            let mut writer = AudioWriter::new(&path, &OutputFormat::new(*rate_hz, layout, BitDepth::Float)).unwrap();
            writer.write(&audio.iter().cycle().take(layout.channels()).map(Vec::as_slice).collect::<Vec<_>>()).unwrap();
            writer.finish().unwrap();
        }
        folder
    }

    #[test]
    fn generated_song_and_talker_give_every_figure() {
        let song = mixes::mixed(&mixes::backing(1, 5 * SECOND), &mixes::drums(1, 5 * SECOND));
        let talker = vec![voice(1, 180.0, 6 * 16_000, 16_000.0)];
        let folder = folder_of(&[("songs/song.wav", 48_000, song), ("talkers/talker.wav", 16_000, talker)]);
        let material = Material::read(folder.path()).unwrap();
        let tables = effects::ALL.map(|measure| measure(&material));
        let rows = || tables.iter().flat_map(|table| &table.rows);
        assert!(rows().flat_map(|row| &row.readings).all(|(value, _)| value.is_finite()));
        for (name, expected) in [
            ("Rise of width, dB", 3.9..4.5),
            ("Error of the mono sum, dB", -160.0..-145.0),
            ("Colouration of a song, dB", 0.8..1.1),
            ("Error of the downmix, dB", -160.0..-145.0),
            ("Dialogue 100: gain in SI-SDR, dB", 9.5..11.0),
            ("Error in a room", 0.0..0.07),
        ] {
            check(name, rows().find(|row| row.name == name).unwrap().mean(), expected);
        }
    }

    #[test]
    fn clip_is_the_middle_of_its_file_at_its_own_level_and_the_usual_rate() {
        let silence = vec![0.0; 10 * 8000];
        let tone = vec![[silence.clone(), sine(1000.0, 0.5, 20 * 8000, 8000.0), silence].concat()];
        let folder = folder_of(&[("songs/a.wav", 8000, noise_bed(2, SECOND)), ("talkers/b.wav", 8000, tone)]);
        let clip = &Material::read(folder.path()).unwrap().talkers[0].audio[0];
        check("against the tone, dB", null_db(clip, &sine(1000.0, 0.5, 20 * SECOND, RATE_HZ)), ..-65.0);
    }

    #[test]
    fn folder_without_usable_sound_is_refused_with_each_cause() {
        let error = |folder: &Path| Material::read(folder).err().unwrap();
        let folder = folder_of(&[
            ("songs/mono.wav", 8000, noise_bed(1, SECOND)),
            ("songs/short.wav", 8000, noise_bed(2, 8000)),
            ("songs/silent.wav", 8000, vec![vec![0.0; SECOND]]),
            ("songs/surround.wav", 8000, noise_bed(6, SECOND)),
        ]);
        fs::write(folder.path().join("songs/notes.txt"), "Not sound").unwrap();
        let message = error(folder.path());
        for cause in [
            "songs holds no usable",
            "notes.txt: ",
            "short.wav: is under 5 s",
            "is silent",
            "mono.wav: is mono",
            "has 6 channels",
        ] {
            assert!(message.contains(cause), "{message}");
        }
        let folder = folder_of(&[("songs/song.wav", 8000, noise_bed(2, SECOND))]);
        assert!(error(folder.path()).contains("talkers cannot be read"));
        assert!(error(&folder.path().join("missing")).contains("songs cannot be read"));
    }
}

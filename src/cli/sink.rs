//! `sink`: a 7.1 output for headphones, as a PipeWire filter chain around the LADSPA plugin.
//!
//! The sound is a user's preset, which the plugin watches. What a preset does not hold, such as the tracker's port,
//! stands in the configuration. That is written as JSON, which PipeWire reads, so any path in it stays text.

use std::io::ErrorKind;
use std::os::unix::fs::symlink;
use std::path::{self, Path, PathBuf};
use std::{env, fs};

use clap::{ArgMatches, Command};
use serde_json::{Map, Value, json};

use super::Failure;
use super::arguments::switch;
use super::console::{Report, print};
use super::paths::{Target, make_folder};
use super::setting::Setting;
use crate::binaural::BinauralSettings;
use crate::dsp::speakers::SpeakerLayout;
use crate::files::{Contents, FileKind};
use crate::params::{Controls, Param, Parameters};
use crate::rack::LoadedFiles;
use crate::state::{FileRecords, PresetError, PresetFolder, Snapshot, sink};

pub const NAME: &str = "sink";
const PRINT: &str = "print";
const REMOVE: &str = "remove";
/// The flags that describe a track, which the sink's never differ in.
const FIXED: [&str; 2] = ["layout", "channel-order"];

const LIBRARY: &str = "amplio_ladspa.so";
const NODE: &str = "amplio_headphones";
const FILTER_CHAIN_FILE: &str = "pipewire.conf.d/amplio-headphones.conf";
/// Up to 0.3.67, PipeWire spreads a stereo stream over all of a sink's speakers unless its clients are told not to.
/// The low number lets a user's own choice prevail.
const NO_UPMIX_FILES: [&str; 3] = [
    "client.conf.d/10-amplio-headphones.conf",
    "client-rt.conf.d/10-amplio-headphones.conf",
    "pipewire-pulse.conf.d/10-amplio-headphones.conf",
];

pub fn describe() -> Command {
    let command = Command::new(NAME)
        .about(format!(
            "Sets up a 7.1 output, \"{}\", that plays all system sound through the Binaural Renderer",
            sink::NAME
        ))
        .after_help("Flags change the sink's present setting. --preset starts afresh.")
        .arg(switch(PRINT).help("Shows PipeWire's configuration, and writes nothing"))
        .arg(switch(REMOVE).exclusive(true).help("Takes the output away; its preset stays"))
        .args(Setting::<BinauralSettings>::flags(true));
    FIXED.into_iter().fold(command, |command, id| command.mut_arg(id, |flag| flag.hide(true)))
}

pub fn run(matches: &ArgMatches) -> Result<(), Failure> {
    let no_folder = |error| Failure::File(format!("PipeWire's configuration cannot be found: {error}"));
    let (folder, link) = (sink::config_folder().map_err(no_folder)?, sink::preset_link().map_err(no_folder)?);
    let chain_path = folder.join(FILTER_CHAIN_FILE);
    if matches.get_flag(REMOVE) {
        [chain_path, link]
            .into_iter()
            .chain(NO_UPMIX_FILES.map(|name| folder.join(name)))
            .try_for_each(|path| remove(&path))?;
        return print(&format!("\"{}\" is gone after a restart of PipeWire. Its preset stays.", sink::NAME));
    }

    let mut setting = Setting::<BinauralSettings>::from_matches(matches, true)?;
    if let Some(flag) = FIXED.iter().find(|flag| setting.typed_flags.contains(flag)) {
        return Err(Failure::Usage(format!(
            "--{flag}: the sink is always 7.1, and PipeWire brings each channel to its place"
        )));
    }
    let presets = PresetFolder::<BinauralSettings>::usual().map_err(failed)?;
    let old_chain = fs::read(&chain_path).ok().and_then(|text| serde_json::from_slice::<Value>(&text).ok());
    keep_untyped(&mut setting, old_chain.as_ref(), (!matches.contains_id("preset")).then_some(&presets))?;
    let chain = filter_chain(&find_library()?, &setting.controls);
    if matches.get_flag(PRINT) {
        return print(&format!("{chain:#}"));
    }

    let name = presets.save(sink::NAME, &Snapshot::new(&setting.controls, records(&setting.files)?)).map_err(failed)?;
    let preset_path = presets.path().join(&name).with_added_extension("amplio");
    write(&chain_path, &chain)?;
    let no_upmix = json!({ "stream.properties": { "channelmix.upmix": false } });
    NO_UPMIX_FILES.iter().try_for_each(|name| write(&folder.join(name), &no_upmix))?;
    let target = path::absolute(&preset_path).map_err(|error| Failure::of_file(&preset_path, error))?;
    if fs::read_link(&link).ok().as_ref() != Some(&target) {
        remove(&link)?;
        symlink(target, &link).map_err(|error| Failure::of_file(&link, error))?;
    }

    Report { notes: setting.notes(SpeakerLayout::SURROUND_7_1), warnings: setting.warnings() }.print(false);
    print(&if old_chain == Some(chain) {
        format!("Saved the preset \"{name}\". The sink fades to it.")
    } else {
        format!(
            "Saved the preset \"{name}\" and PipeWire's configuration. Log in again, or run\n\n    \
             systemctl --user restart pipewire pipewire-pulse\n\n\
             Then choose \"{}\" as the output in your sound settings.",
            sink::NAME
        )
    })
}

/// The parameters that the configuration holds.
fn controls_in_chain() -> impl Iterator<Item = &'static Param<BinauralSettings>> {
    BinauralSettings::params().filter(|param| !Snapshot::holds(param) && !FIXED.contains(&param.id))
}

/// Takes what was not typed from the present configuration, and from the present preset in `presets`.
fn keep_untyped(
    setting: &mut Setting<BinauralSettings>,
    chain: Option<&Value>,
    presets: Option<&PresetFolder<BinauralSettings>>,
) -> Result<(), Failure> {
    let mut controls = setting.controls;
    match presets.map(|presets| presets.load(sink::NAME).and_then(|preset| Ok((preset.files()?, preset)))) {
        Some(Ok((mut files, preset))) => {
            controls = preset.applied_to(&controls);
            FileKind::ALL
                .iter()
                .filter_map(|&kind| Contents::of(kind, &setting.files))
                .for_each(|typed| typed.add_to(&mut files));
            setting.files = files;
        }
        Some(Err(error)) if !error.is_unknown_name() => {
            return Err(Failure::File(format!("{error}; --preset replaces it")));
        }
        _ => {}
    }
    let saved =
        chain.map_or(&Value::Null, |chain| &chain["context.modules"][0]["args"]["filter.graph"]["nodes"][0]["control"]);
    for param in controls_in_chain() {
        saved[param.name].as_f64().into_iter().for_each(|value| param.set(&mut controls, value as f32));
    }
    let typed = setting.typed_flags.iter().filter_map(|id| BinauralSettings::param(id));
    typed.clone().for_each(|param| param.set(&mut controls, param.get(&setting.controls)));
    setting.idle_flags = typed.filter(|param| !param.applies(&controls.effect)).map(|param| param.id).collect();
    setting.controls = controls;
    Ok(())
}

fn filter_chain(library: &str, controls: &Controls<BinauralSettings>) -> Value {
    let control: Map<_, _> =
        controls_in_chain().map(|param| (param.name.to_owned(), json!(param.get(controls)))).collect();
    let node =
        json!({ "type": "ladspa", "name": "amplio", "plugin": library, "label": sink::LABEL, "control": control });
    json!({ "context.modules": [{
        "name": "libpipewire-module-filter-chain",
        // Without this, PipeWire would not start at all once the library is gone.
        "flags": ["nofail"],
        "args": {
            "node.description": sink::NAME,
            "media.name": sink::NAME,
            "filter.graph": { "nodes": [node] },
            "capture.props": {
                "node.name": NODE,
                "media.class": "Audio/Sink",
                "audio.channels": 8,
                "audio.position": ["FL", "FR", "FC", "LFE", "RL", "RR", "SL", "SR"],
            },
            "playback.props": {
                "node.name": format!("{NODE}.output"),
                "node.passive": true,
                "audio.channels": 2,
                "audio.position": ["FL", "FR"],
            },
        },
    }]})
}

/// Looks where LADSPA hosts do, then beside this program as in the archive, and then in a checkout's `target`.
fn find_library() -> Result<String, Failure> {
    let listed = env::var_os("LADSPA_PATH").unwrap_or_default();
    let own = env::current_exe().unwrap_or_default();
    let folders = env::split_paths(&listed)
        .chain(env::home_dir().map(|home| home.join(".ladspa")))
        .chain(["/usr/local/lib/ladspa", "/usr/lib/ladspa"].map(PathBuf::from))
        .chain([own.with_file_name(""), own.with_file_name("../bundled")]);
    let mut found =
        folders.filter_map(|folder| path::absolute(folder.join(LIBRARY)).ok()).filter(|path| path.is_file());
    let missing =
        || Failure::File(format!("{LIBRARY} is not installed; copy it to ~/.ladspa, or run cargo xtask install"));
    found.find_map(|path| path.into_os_string().into_string().ok()).ok_or_else(missing)
}

fn records(files: &LoadedFiles) -> Result<FileRecords, Failure> {
    let loaded = FileKind::ALL.iter().filter_map(|&kind| Some((kind, Contents::of(kind, files)?)));
    loaded.map(|(kind, contents)| Ok((kind, contents.to_record().map_err(Failure::File)?))).collect()
}

fn write(path: &Path, config: &Value) -> Result<(), Failure> {
    path.parent().map_or(Ok(()), make_folder)?;
    let file = Target { path, overwrites: true }.start_file()?;
    fs::write(file.unfinished_path(), format!("{config:#}\n")).map_err(|error| Failure::of_file(path, error))?;
    Ok(file.finish()?)
}

fn remove(path: &Path) -> Result<(), Failure> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(Failure::of_file(path, error)),
        _ => Ok(()),
    }
}

fn failed(error: PresetError) -> Failure {
    Failure::File(error.to_string())
}

//! Files that name their channels in iXML, in ADM or in a Core Audio layout.

use amplio::internals::dsp::speakers::ChannelMap;
use amplio::internals::files::{AudioReader, AudioWriter, BitDepth, ChannelRoles, OutputFormat};
use amplio::{ChannelOrder, SpeakerLayout};

use crate::forge::*;
use crate::{assert_refused, with_file};

fn roles_of(file: &[u8]) -> ChannelRoles {
    with_file(file, AudioReader::open).unwrap().info().roles
}

fn roles(channels: usize, mask: u32, extra: &[u8]) -> ChannelRoles {
    roles_of(&wav_with(&coarse_noise(channels, 3), Some(mask), extra))
}

fn speakers(layout: SpeakerLayout, order: ChannelOrder) -> ChannelRoles {
    ChannelRoles::Speakers(ChannelMap::new(layout, order))
}

#[test]
fn nuendos_beds_are_known_by_their_track_lists_and_by_their_masks_alone() {
    for (layout, mask, names) in [
        (SpeakerLayout::SURROUND_7_0_2, 0x637, "L R C Ls Rs Sl Sr Tsl Tsr"),
        (SpeakerLayout::SURROUND_7_1_6, 0x2D63F, "L R C LFE Ls Rs Sl Sr Tl Tr Trl Trr Tsl Tsr"),
        (SpeakerLayout::SURROUND_9_1_4, 0x2D6FF, "L R C LFE Ls Rs Lc Rc Sl Sr Tl Tr Trl Trr"),
        (SpeakerLayout::SURROUND_9_1_6, 0x2D6FF, "L R C LFE Ls Rs Lc Rc Sl Sr Tl Tr Trl Trr Tsl Tsr"),
    ] {
        let functions = names.replace(' ', "-GENERIC ") + "-GENERIC";
        let named = roles(layout.channels(), 0, &ixml("FUNCTION", &functions));
        assert!(matches!(named, ChannelRoles::Speakers(map) if map.layout() == layout), "{layout}: {named:?}");
        for extra in [ixml("NAME", names), Vec::new()] {
            assert_eq!(roles(layout.channels(), mask, &extra), named, "{layout}");
        }
    }
}

#[test]
fn track_list_gives_the_order_unless_it_names_something_else_than_speakers() {
    let film = speakers(SpeakerLayout::SURROUND_5_1, ChannelOrder::Film);
    assert_eq!(roles(6, 0x3F, &ixml("NAME", "l c r ls rs lfe")), film);
    for names in ["Boom Lav1 Lav2 L R C", "L R L R L R", "L R C LFE Ls"] {
        assert_eq!(roles(6, 0, &ixml("NAME", names)), ChannelRoles::Unstated, "{names}");
    }
}

#[test]
fn ambisonics_is_told_from_speakers_and_ambix_from_its_other_forms() {
    assert_eq!(roles(4, 0x33, &ixml("FUNCTION", "ACN0-GENERIC ACN1 ACN2 ACN3")), ChannelRoles::AmbiX);
    assert_eq!(roles(4, 0, &ixml("NAME", "W Y Z X")), ChannelRoles::AmbiX);
    assert_eq!(roles(4, 0, &ixml("NAME", "W X Y Z")), ChannelRoles::FuMa);
    assert_eq!(roles(9, 0, &ixml("NAME", "W X Y Z R S T U V")), ChannelRoles::FuMa);
    assert_eq!(roles(6, 0, &ixml("NAME", "W Y Z X L R")), ChannelRoles::AmbiXWithStereo);
    assert_eq!(roles(4, 0, &chna(0x4_0201..=0x4_0204)), ChannelRoles::FuMa);
    assert_eq!(roles(9, 0, &chna(0x4_0001..=0x4_0009)), ChannelRoles::AmbiX);
    assert_eq!(roles(4, 0, &chna(0x4_0101..=0x4_0104)), ChannelRoles::OtherAmbisonics);
}

#[test]
fn adm_names_a_bed_by_common_definitions_or_by_its_own() {
    let common = chna([1, 3, 2, 5, 6, 4].map(|number| 0x1_0000 + number));
    assert_eq!(roles(6, 0, &common), speakers(SpeakerLayout::SURROUND_5_1, ChannelOrder::Film));
    let own = dolby_bed("L R C LFE Lss Rss Lrs Rrs Lts Rts");
    assert_eq!(roles(10, 0, &own), speakers(SpeakerLayout::SURROUND_7_1_2, ChannelOrder::Dolby));
}

#[test]
fn adm_with_objects_is_known_for_that_at_any_size() {
    let objects = |count: usize| chna([0x1_0001, 0x1_0002].into_iter().chain(0x3_1001..).take(count));
    assert_eq!(roles(13, 0, &objects(13)), ChannelRoles::Objects);
    let master = wav_with(&coarse_noise(128, 1), None, &objects(128));
    assert_refused(with_file(&master, AudioReader::open).map(drop), "is an ADM file with objects");
}

#[test]
fn core_audio_names_speakers_by_a_tag_or_one_by_one() {
    let film = speakers(SpeakerLayout::SURROUND_5_1, ChannelOrder::Film);
    let described = [1, 3, 2, 5, 6, 4].map(|label| [&[0, 0, 0, label][..], &[0; 16]].concat()).concat();
    for layout in [vec![0, 123, 0, 6, 0, 0, 0, 0, 0, 0, 0, 0], [&[0; 11][..], &[6], &described].concat()] {
        assert_eq!(roles_of(&caf(&coarse_noise(6, 3), FLOAT, 4, true, &caf_chunk(b"chan", &layout))), film);
        assert_eq!(roles_of(&aiff(&coarse_noise(6, 3), 2, None, &layout)), film);
    }
}

#[test]
fn written_file_names_every_layout_in_every_order() {
    for &(name, layout) in SpeakerLayout::NAMED {
        for order in [ChannelOrder::Wav, ChannelOrder::Dolby, ChannelOrder::Film] {
            let map = ChannelMap::new(layout, order);
            let read = with_file(b"", |path| {
                AudioWriter::new(path, &OutputFormat::new(48_000, map, BitDepth::Float))?.finish()?;
                AudioReader::open(path)
            });
            let ChannelRoles::Speakers(read) = read.unwrap().info().roles else { panic!("{name}, {order:?}") };
            let places = |map: ChannelMap| Vec::from_iter(map.speakers().iter().map(|&one| map.layout().label(one)));
            assert_eq!(places(read), places(map), "{name}, {order:?}");
        }
    }
}

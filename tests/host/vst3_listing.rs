//! What a VST3 host learns before it plays: the bundle's description, the units and the kinds of parameter.

use std::ffi::{CStr, c_char};
use std::mem;

use amplio::internals::params::Scale;
use amplio::params::Parameters;
use serde_json::{Value, json};
use vst3::ComPtr;
use vst3::Steinberg::Vst::ParameterInfo_::ParameterFlags_::kIsList;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

use crate::clap_host::Product;
use crate::vst3_host::{GetPluginFactory, Plugin, class_id};

#[test]
fn module_info_says_what_the_factory_says() {
    // SAFETY: The factory ends each text with a zero.
    let text = |field: &[c_char]| unsafe { CStr::from_ptr(field.as_ptr()) }.to_str().unwrap().to_owned();
    // SAFETY: The factory comes with a reference for us, and all zeros is a valid description.
    let (info, classes) = unsafe {
        let factory = ComPtr::from_raw(GetPluginFactory()).unwrap().cast::<IPluginFactory2>().unwrap();
        let (mut info, mut classes) = (mem::zeroed(), vec![mem::zeroed(); factory.countClasses() as usize]);
        factory.getFactoryInfo(&mut info);
        (0..).zip(&mut classes).for_each(|(index, class)| assert_eq!(factory.getClassInfo2(index, class), kResultOk));
        (info, classes)
    };
    let describe = |class: &PClassInfo2| {
        json!({
            "CID": class_id(&text(&class.name)), "Category": text(&class.category), "Name": text(&class.name),
            "Vendor": text(&class.vendor), "Version": text(&class.version), "SDKVersion": text(&class.sdkVersion),
            "Sub Categories": text(&class.subCategories).split('|').collect::<Vec<_>>(),
            "Class Flags": class.classFlags, "Cardinality": class.cardinality,
        })
    };
    let flags = json!({ "Unicode": i64::from(info.flags) == i64::from(PFactoryInfo_::FactoryFlags_::kUnicode) });
    let expected = json!({
        "Name": "Amplio", "Version": env!("CARGO_PKG_VERSION"),
        "Factory Info": { "Vendor": text(&info.vendor), "URL": text(&info.url), "E-Mail": text(&info.email), "Flags": flags },
        "Classes": classes.iter().map(describe).collect::<Vec<_>>(),
    });
    let written =
        std::fs::read_to_string("xtask/moduleinfo.json").unwrap().replace("{version}", env!("CARGO_PKG_VERSION"));
    assert_eq!(serde_json::from_str::<Value>(&written).unwrap(), expected);
}

#[test]
fn units_hang_from_a_listed_root_and_choices_are_lists() {
    fn check<E: Product>() {
        let plugin = Plugin::new::<E>();
        let units = plugin.controller.cast::<IUnitInfo>().unwrap();
        // SAFETY: All zeros is a valid description.
        let tree: Vec<_> = unsafe {
            let describe = |index| {
                let mut unit: UnitInfo = mem::zeroed();
                assert_eq!(units.getUnitInfo(index, &mut unit), kResultOk);
                (unit.id, unit.parentUnitId)
            };
            (0..units.getUnitCount()).map(describe).collect()
        };
        assert_eq!(tree[0], (kRootUnitId, kNoParentUnitId));
        for (info, param) in plugin.parameters().iter().zip(E::Settings::params()) {
            assert!(tree.contains(&(info.unitId, kRootUnitId)));
            assert_eq!(info.flags & kIsList != 0, matches!(param.scale, Scale::Choice(_)), "{}", param.name);
        }
    }
    for_each_effect!(check());
}

//! Rig files and drive profiles, and the presets against the makers' own descriptions.

use roxmltree::{Document, Node};

use super::*;
use crate::fieldbus::settings::DriveProfile;
use crate::test_support::public_data;

#[test]
fn impossible_rig_files_are_refused_at_their_key() {
    for (preset, change, words) in [
        (
            "virtual",
            "cycle_hz=10001",
            "`cycle_hz` must be between 250 and 10000",
        ),
        ("virtual", "bus.watchdog_s=0.002", "3 cycles or more"),
        ("virtual", "safety.max_gap_s=0.001", "1.5 cycles or more"),
        ("virtual", "bus.devices=[]", "between 1 and 64 devices"),
        (
            "virtual",
            "bus.generator.position=0",
            "already taken by `motor`",
        ),
        ("virtual", "bus.generator.position=2", "from 0 to 1"),
        (
            "virtual",
            "bus.motor.drive=nanotec-c5-e",
            "profile of another device",
        ),
        (
            "virtual",
            "bus.motor.drive.inputs.0.entries.3.bits=32",
            "must be 16 for 0x6077",
        ),
        (
            "virtual",
            "bus.motor.drive.outputs.0.pdo=0x1A00",
            "between 0x1600 and 0x17FF",
        ),
        (
            "virtual",
            "bus.motor.drive.sync.assign_activate=0",
            "must switch SYNC0 on",
        ),
        (
            "virtual",
            "bus.motor.drive.startup=[{index=0x6040,bits=16,value=15}]",
            "before the bench is armed",
        ),
        (
            "virtual",
            "bus.motor.drive.startup=[{index=0x2000,bits=8,value=256}]",
            "does not fit in 8 bits",
        ),
        (
            "virtual",
            "virtual.inertia_kg_m2=0",
            "`virtual.inertia_kg_m2` must be above 0",
        ),
        (
            "example-drives",
            "bus.motor.drive.velocity_unit=counts-per-s",
            "is needed for",
        ),
        (
            "virtual-analog",
            "bus.brake_release.channel=1",
            "already taken by `motor.enable`",
        ),
        (
            "virtual-analog",
            "bus.tachometer.channel=0",
            "between 1 and 32",
        ),
        (
            "virtual-analog",
            "bus.motor.reference.gain_per_v=10",
            "short of the peak torque of 147.2",
        ),
        (
            "virtual-analog",
            "bus.tachometer.gain_per_v=15",
            "short of the overspeed",
        ),
    ] {
        let error = config::load::<RigSettings>("rig", preset, &[change]).unwrap_err();
        assert_eq!(error.exit_status(), 2);
        assert_says(error, words);
    }
}

#[test]
fn each_velocity_unit_is_what_its_name_says() {
    let one_turn_a_second = [
        ("rpm", 60.0),
        ("tenth-rpm", 600.0),
        ("millirev-per-s", 1e3),
        ("counts-per-s", 131_072.0),
        ("{rpm_per_count=1e-4}", 6e5),
    ];
    for (unit, count) in one_turn_a_second {
        let profile: DriveProfile =
            config::load("drive", "virtual", &[&format!("velocity_unit={unit}")]).unwrap();
        assert_within_percent(
            count * profile.unit_rad_s(profile.velocity_unit),
            std::f64::consts::TAU,
            1e-9,
        );
    }
}

#[test]
fn a_drive_that_ships_like_the_nanotec_runs_with_its_profile() {
    let settings = load(
        "virtual",
        &[
            "motor.overload=1",
            "bus.devices.0={name='C5-E',vendor_id=0x26C,product_id=0x4F}",
            "bus.motor.drive=nanotec-c5-e:rated_torque_nm=98.11",
        ],
    );
    let as_shipped = vec![(0x6076, 0, None), (0x6072, 0, Some(100))];
    Rig::altered(settings, |plan| plan.devices[0].quirks.objects = as_shipped)
        .unwrap()
        .loaded();
}

fn esi(name: &str) -> String {
    crate::text::decode(&std::fs::read(public_data(&format!("esi/{name}"))).unwrap()).into_owned()
}

fn number(text: &str) -> u32 {
    let hexadecimal = text.trim().strip_prefix("#x");
    hexadecimal
        .map_or_else(
            || text.trim().parse(),
            |digits| u32::from_str_radix(digits, 16),
        )
        .unwrap()
}

fn all<'a>(node: Node<'a, 'a>, tag: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.descendants()
        .filter(move |node| node.has_tag_name(tag))
}

fn text<'a>(node: Node<'a, 'a>, tag: &'a str) -> &'a str {
    all(node, tag)
        .next()
        .and_then(|node| node.text())
        .unwrap_or_default()
}

fn product_of(device: Node<'_, '_>) -> Option<u32> {
    all(device, "Type")
        .next()?
        .attribute("ProductCode")
        .map(number)
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs SWELLBENCH_PUBLIC_DATA")]
fn the_makers_profiles_agree_with_their_esi_files() {
    for (preset, file) in [
        ("ingenia-evs-net", "Ingenia_EVS-NET-01.xml"),
        ("nanotec-c5-e", "Nanotec_C5-E-2-21.xml"),
    ] {
        let (profile, xml) = (
            config::load::<DriveProfile>("drive", preset, &[]).unwrap(),
            esi(file),
        );
        let document = Document::parse(&xml).unwrap();
        let root = document.root();
        assert_eq!(profile.vendor_id, Some(number(text(root, "Id"))));
        assert_eq!(profile.product_id, all(root, "Device").find_map(product_of));
        let activate = all(root, "AssignActivate")
            .map(|node| number(node.text().unwrap()))
            .max();
        assert_eq!(
            profile.sync.map(|sync| sync.assign_activate.into()),
            activate
        );
        let object = |index: u16| {
            all(root, "Object")
                .find(|o| number(text(*o, "Index")) == u32::from(index))
                .unwrap()
        };
        for (pdos, direction) in [(&profile.outputs, "r"), (&profile.inputs, "t")] {
            for entry in pdos.iter().flat_map(|pdo| pdo.entries.iter().flatten()) {
                assert_eq!(
                    number(text(object(entry.index), "BitSize")),
                    u32::from(entry.bits)
                );
                assert_says(
                    text(object(entry.index), "PdoMapping").to_lowercase(),
                    direction,
                );
            }
        }
        for write in &profile.startup {
            assert_eq!(
                number(text(object(write.index), "BitSize")),
                u32::from(write.bits.unwrap())
            );
            assert_eq!(text(object(write.index), "Access"), "rw");
        }
    }
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs SWELLBENCH_PUBLIC_DATA")]
fn the_virtual_terminals_have_the_identity_and_the_process_data_of_beckhoffs() {
    let xml = esi("Beckhoff_rig_terminals_excerpt.xml");
    let document = Document::parse(&xml).unwrap();
    let settings = load("virtual-analog", &[]);
    let mut rig = Rig::open("virtual-analog", &[]);
    for (position, listed) in (0u16..).zip(&settings.bus.devices) {
        let device = all(document.root(), "Device")
            .find(|d| text(*d, "Type") == listed.name)
            .unwrap();
        assert_eq!(product_of(device), Some(listed.product_id));
        for (index, manager) in (0u16..).zip(device.children().filter(|n| n.has_tag_name("Sm"))) {
            // What the master has set up from the virtual EEPROM, and the device has accepted.
            let words = [
                0xA488,
                0x1011,
                4,
                0x1000 + position,
                0x0800 + 8 * index,
                5,
                0,
            ];
            let mut frame = [
                &[0xFF; 12][..],
                words.map(u16::to_le_bytes).as_flattened(),
                &[0; 7],
            ]
            .concat();
            assert!(rig.segment().process(&mut frame, 0));
            let stated = |name| manager.attribute(name).map_or(1, number) as u16;
            let [start, size] =
                [stated("StartAddress"), stated("DefaultSize")].map(u16::to_le_bytes);
            let expected = [&start[..], &size, &[stated("ControlByte") as u8]].concat();
            assert_eq!(frame[26..31], expected, "{} {index}", listed.name);
        }
    }
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs SWELLBENCH_PUBLIC_DATA")]
fn the_eeprom_images_of_real_devices_are_read() {
    let image = |name: &str| std::fs::read(public_data(&format!("esi/{name}_sii.bin"))).ok();
    let coupler = |plan: &mut Blueprint| plan.devices[0].quirks.eeprom = image("Beckhoff_EK1100");
    Rig::altered(load("virtual-analog", &[]), coupler)
        .unwrap()
        .loaded();
    // The AKD has its mailboxes elsewhere than the virtual drive that is given its image.
    let drive = |plan: &mut Blueprint| plan.devices[1].quirks.eeprom = image("Kollmorgen_AKD");
    let akd = [
        "bus.devices.1={name='AKD',vendor_id=0x6A,product_id=0x414B44}",
        "bus.generator.drive=cia402",
    ];
    let refusal = Rig::refusal(load("virtual", &akd), drive);
    assert_says(
        refusal,
        "PRE-OP of the device at position 1 failed: AL status 0x0016",
    );
}

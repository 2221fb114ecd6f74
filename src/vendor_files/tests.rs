//! The readers, on the invented files in `tests/cases/vendor` and on the vendors' own.

use std::path::Path;

use proptest::prelude::*;

use super::*;
use crate::error::Result;
use crate::test_support::{public_data, seeded};

const ESI: &str = include_str!("../../tests/cases/vendor/esi.xml");
const ENI: &str = include_str!("../../tests/cases/vendor/eni.xml");

fn all_in(bytes: impl AsRef<[u8]>) -> Result<Vec<Description>> {
    let path = Path::new("vendor.xml");
    reader::describe(bytes.as_ref(), path, |all| Ok((0..all.len()).collect()))
}

fn named(text: &str, name: &str) -> Description {
    let mut devices = all_in(text).unwrap().into_iter();
    devices.find(|device| device.identity.name == name).unwrap()
}

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    let error = all_in(bytes).unwrap_err();
    assert_eq!(error.exit_status(), 2);
    error.to_string()
}

fn line_of(text: &str, part: &str) -> usize {
    1 + text.lines().position(|line| line.contains(part)).unwrap()
}

fn writes(device: &Description) -> Vec<(u16, u8, &[u8])> {
    let commands = device.startup.iter();
    commands
        .map(|it| (it.index, it.subindex, &it.data[..]))
        .collect()
}

#[test]
fn a_dictionary_gives_each_subindex_its_width_access_and_default() {
    let drive = named(ESI, "Free");
    let corner = drive.object(0x2100, 5).unwrap();
    assert_eq!(corner.default, Some(u64::from(-250i32 as u32)));
    assert_eq!(corner.encoding, Some(Encoding::Signed));
    assert!(corner.is_writable && !corner.is_mappable);
    // The file gives no value for this item, and the next item's is not taken for it.
    let order = drive.object(0x2100, 1).unwrap();
    assert_eq!(order.default, None);
    assert!(!order.is_writable);
    assert_eq!(drive.object(0x6072, 0).unwrap().default, Some(300));
    assert_eq!(drive.capacity(0x1A00), Some(4));
    assert_eq!(drive.object(0x1A00, 4).unwrap().bits, 32);
}

#[test]
fn a_module_moves_with_its_slot_and_the_one_for_torque_is_chosen() {
    let drive = named(ESI, "Twin");
    assert!(drive.identity.is_cia402_drive);
    assert_eq!(drive.modules, ["Torque mode", "Torque mode"]);
    assert_eq!(drive.outputs[1].index, 0x1622);
    let indexes: Vec<_> = drive.outputs[1].entries.iter().map(|it| it.index).collect();
    assert_eq!(indexes, [0x6840, 0x6871, 0x6860, 0]);
    let ident = &[0x00, 0x13, 0, 0][..];
    let list = [(0, &[0][..]), (1, ident), (2, ident), (0, &[2])];
    assert_eq!(writes(&drive), list.map(|(at, data)| (0xF030, at, data)));
}

#[test]
fn modules_come_from_a_file_below_the_esi_files_folder_and_from_no_other() {
    let folder = tempfile::tempdir().unwrap();
    let (before, rest) = ESI.split_once("<Modules>").unwrap();
    let (modules, after) = rest.split_once("</Modules>").unwrap();
    let library = format!("<EtherCATModule><Modules>{modules}</Modules></EtherCATModule>");
    std::fs::create_dir_all(folder.path().join("esi/parts")).unwrap();
    std::fs::write(folder.path().join("esi/parts/axes.xml"), &library).unwrap();
    std::fs::write(folder.path().join("axes.xml"), &library).unwrap();
    let with_reference = |reference: &str| {
        let path = folder.path().join("esi/drive.xml");
        let tagged = format!("<InfoReference>{reference}</InfoReference><Vendor>");
        std::fs::write(
            &path,
            format!("{before}{after}").replace("<Vendor>", &tagged),
        )
        .unwrap();
        read_device(&path, |_| Ok(3)).unwrap()
    };
    assert_eq!(
        with_reference("parts\\axes.xml").outputs,
        named(ESI, "Twin").outputs
    );
    let outside = with_reference("../axes.xml");
    assert!(outside.outputs.is_empty());
    assert!(outside.omissions[0].contains("../axes.xml"));
}

#[test]
fn an_eni_file_gives_the_devices_that_have_an_address_and_what_was_written_to_them() {
    let bus = all_in(ENI).unwrap();
    let products: Vec<_> = bus.iter().map(|it| it.identity.product_id).collect();
    assert_eq!(products, [0x044C_2C52, 0x8000_0101, 770, 771]);
    let assigned: Vec<_> = bus[1].assigned_inputs().map(|pdo| pdo.index).collect();
    assert_eq!(assigned, [0x1A02, 0x1A00]);
    assert_eq!(bus[1].sync_modes[0].assign_activate, 0x0300);
    let refuse_lrw: Vec<_> = bus.iter().map(|it| it.refuses_lrw).collect();
    assert_eq!(refuse_lrw, [false, false, true, false]);
    // The complete write is split, and the read and the disabled command are left out.
    assert_eq!(
        writes(&bus[3]),
        [
            (0x1C13, 0, &[0][..]),
            (0x1C13, 1, &[0x00, 0x1A]),
            (0x1C13, 2, &[0x01, 0x1A]),
            (0x1C13, 0, &[2]),
            (0x8000, 1, &[10, 0]),
            (0x1011, 1, b"load"),
        ]
    );
}

#[test]
fn each_way_in_which_tools_save_a_file_gives_the_same_devices() {
    for text in [ESI, ENI] {
        let expected = all_in(text).unwrap();
        let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| {
            Vec::from_iter(text.encode_utf16().flat_map(order))
        };
        let latin1 = |text: &str| Vec::from_iter(text.chars().map(|c| c as u8));
        let declaring = |label| text.replace("UTF-8", label);
        for bytes in [
            format!("\u{feff}{text}\0\0").into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            utf16(
                &format!("\u{feff}{}", declaring("UTF-16")),
                u16::to_le_bytes,
            ),
            utf16(text, u16::to_be_bytes),
            latin1(&declaring("ISO-8859-1")),
            latin1(text),
            [text.as_bytes(), b"<!-- \xB0 -->"].concat(),
            declaring("ISO-8859-1").into_bytes(),
            text.replace("#x", "0x").into_bytes(),
            text.replace("<BitLen>", "<BitLen><!-- <a> -->\n ")
                .into_bytes(),
        ] {
            assert_eq!(all_in(bytes).unwrap(), expected);
        }
    }
}

#[test]
fn a_declared_code_page_is_used() {
    let text = ESI.replace("UTF-8", "GB2312").replace("Volts", "电压");
    let (bytes, ..) = encoding_rs::GBK.encode(text.as_str());
    let bytes = bytes.into_owned();
    assert_eq!(all_in(bytes).unwrap()[5].identity.name, "电压");
}

#[test]
fn a_damaged_file_is_refused_with_its_line() {
    for (text, intact, damaged, words) in [
        (ESI, "</Slots>", "</Slot>", "not valid XML"),
        (ESI, "<BitLen>14<", "<BitLen>x4<", "`BitLen` is `x4`"),
        (ESI, "<BitLen>14</BitLen>", "", "`Entry` has no `BitLen`"),
        (ESI, "#x2400", "#x12400", "not a number of 16 bits"),
        (ESI, "f4010000", "f40", "pairs of hexadecimal digits"),
        (ESI, "<Id>#x0000ABCD</Id>", "", "`Vendor` has no `Id`"),
        (ENI, "<Pdo>6658<", "<Pdo>-1<", "`Pdo` is `-1`"),
        (
            ENI,
            "<ProductCode>770</ProductCode>",
            "",
            "no `ProductCode`",
        ),
    ] {
        let message = refusal(text.replacen(intact, damaged, 1));
        let place = format!("vendor.xml, line {}: ", line_of(text, intact));
        assert!(
            message.starts_with(&place) && message.contains(words),
            "{message}"
        );
    }
    let cut = &ESI[..ESI.find("<Slots").unwrap() + 3];
    let place = format!("line {}: the file ends", line_of(ESI, "<Slots"));
    assert!(refusal(cut).contains(&place), "{}", refusal(cut));
}

#[test]
fn a_file_of_an_impossible_shape_or_kind_is_refused_with_its_line() {
    let attributes: String = (0..50_000).map(|n| format!(" a{n}='>'")).collect();
    let many_entries = ESI.replace("<BitLen>14<", "<BitLen>65000<");
    for (text, words) in [
        (
            "<a>\n".repeat(1_000_000),
            "line 65: its elements are nested",
        ),
        (
            format!("<a>\n<b{attributes}/></a>"),
            "line 2: a tag is longer",
        ),
        (
            "\n<!DOCTYPE a [<!ENTITY b 'c'>]><a/>".into(),
            "line 2: has a document type",
        ),
        (many_entries, "more than 255 entries"),
        (
            "\n\n<TcSmProject/>".into(),
            "line 3: starts with `TcSmProject`",
        ),
        ("PK\x03\x04".into(), "ZIP archive"),
        (String::new(), "line 1: is neither XML nor"),
    ] {
        let message = refusal(text);
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_huge_file_is_refused_before_it_is_parsed() {
    let message = refusal(format!("<a>{}", "<b/>\n".repeat(70_000)));
    assert!(message.contains("line 65537: has more than"), "{message}");
    let thousand = format!("<b>{}</b>\n", "<c/>".repeat(999));
    let message = refusal(format!("<a>{}", thousand.repeat(3001)));
    assert!(message.contains("line 3000: has more than"), "{message}");
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(1 << 30).unwrap();
    let message = read_bus(file.path()).unwrap_err().to_string();
    assert!(message.contains("limit of 128 MiB"), "{message}");
}

#[test]
fn a_folder_gives_the_wanted_revision_or_the_newest_and_names_a_damaged_file() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("inner")).unwrap();
    std::fs::write(folder.path().join("inner/Drives.XML"), ESI).unwrap();
    std::fs::write(folder.path().join("cut.xml"), &ESI[..2000]).unwrap();
    std::fs::write(folder.path().join("other.xml"), "<not even XML").unwrap();
    let wanted = [(0x101, 1), (0x101, 7), (0x999, 1)].map(|(product_id, revision)| Identity {
        vendor_id: 0xABCD,
        product_id,
        revision,
        ..Identity::default()
    });
    let search = search_folder(folder.path(), &wanted).unwrap();
    let found = search.found.iter().map(Option::as_ref);
    let revisions: Vec<_> = found
        .map(|it| Some(it?.description.identity.revision))
        .collect();
    assert_eq!(revisions, [Some(1), Some(2), None]);
    assert_eq!(search.unreadable.len(), 1);
    assert!(search.unreadable[0].to_string().contains("cut.xml, line"));
}

/// A header of zeros has the checksum 0x30.
fn image_with(categories: &[u8]) -> Vec<u8> {
    let mut image = vec![0; 128];
    image[14] = 0x30;
    [&image, categories].concat()
}

#[test]
fn a_damaged_eeprom_image_is_refused_with_its_place() {
    assert!(refusal(image_with(&[10, 0, 9, 0, 1])).contains("past its end, at byte 0x80"));
    let two_entries_missing = [51, 0, 4, 0, 0x00, 0x16, 2, 2, 0, 0, 0, 0];
    assert!(refusal(image_with(&two_entries_missing)).contains("PDO that is cut short"));
    let mut wrong_checksum = image_with(&[]);
    wrong_checksum[0] = 1;
    assert!(refusal(wrong_checksum).contains("valid checksum"));
}

/// The image was read from a real drive.
#[test]
#[cfg_attr(not(public_data), ignore = "needs SWELLBENCH_PUBLIC_DATA")]
fn the_eeprom_of_an_akd_gives_its_identity_its_pdos_and_its_clock() {
    let drive = read_device(&public_data("esi/Kollmorgen_AKD_sii.bin"), |_| Ok(0)).unwrap();
    assert_eq!(drive.identity.to_string(), "AKD (0x00414B44)");
    let default = drive.outputs.iter().find(|pdo| pdo.is_assigned()).unwrap();
    assert_eq!((default.index, default.bits()), (0x1701, 48));
    assert!(default.is_fixed && drive.can_map(&drive.outputs[0]));
    assert_eq!(drive.sync_modes[0].assign_activate, 0x0300);
    assert!(drive.lacks_watchdog());
}

/// TwinCAT states the length of each device's inputs apart from its PDOs.
#[test]
#[cfg_attr(not(public_data), ignore = "needs SWELLBENCH_PUBLIC_DATA")]
fn the_inputs_of_a_labs_bus_have_the_lengths_that_twincat_gives_them() {
    let bus = read_bus(&public_data("esi/WEC-Bench_ENI.xml")).unwrap();
    let bits = |device: &Description| device.assigned_inputs().map(Pdo::bits).sum();
    let lengths: Vec<u32> = bus.devices.iter().map(bits).collect();
    assert_eq!(
        lengths,
        [0, 32, 0, 160, 0, 128, 128, 0, 96, 128, 128, 64, 128, 752]
    );
    assert_eq!(bus.cycle_us, Some(1000));
    assert!(bus.devices.iter().all(|device| !device.refuses_lrw));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_categories_in_an_image_are_read_or_refused(
        kind in prop::sample::select(vec![10u8, 30, 41, 50, 51, 60]),
        content in prop::collection::vec(any::<[u8; 2]>(), 0..80),
    ) {
        let header = [kind, 0, content.len() as u8, 0];
        if let Err(error) = all_in(image_with(&[&header, content.as_flattened()].concat())) {
            prop_assert!(error.to_string().contains("at byte 0x80"));
        }
    }
}

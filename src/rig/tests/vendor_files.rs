//! Imported profiles and drafts, against virtual devices that are built from the same files.

use std::path::{Path, PathBuf};

use proptest::prelude::*;

use super::*;
use crate::rig::scan::{Scan, scan_over};
use crate::test_support::{assert_within_percent, public_data, seeded};

const ESI: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/vendor/esi.xml");
const ENI: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/vendor/eni.xml");

fn import(file: &Path, product: &str) -> Result<drive_import::Import> {
    let choice = DriveChoice {
        product: Some(product.to_owned()),
        revision: None,
    };
    import_drive(file, &choice)
}

/// A folder with a rig file that has two drives of one product, built from `file`, and with the
/// profile that was imported from that file.
struct Pair {
    folder: tempfile::TempDir,
    profile: String,
    rig: String,
}

impl Pair {
    fn of(product: &str) -> Self {
        Self::from_file(ESI.as_ref(), product)
    }

    fn from_file(file: &Path, product: &str) -> Self {
        let import = import(file, product).unwrap();
        let device = format!(
            "{{ name = 'drive', vendor_id = {}, product_id = {} }}",
            import.vendor_id, import.product_id
        );
        let rig = format!(
            "preset = 'virtual'\nmotor.overload = 1.0\ngenerator.overload = 1.0\n\
             virtual.devices = [{{ position = 0, file = {file:?} }}, \
             {{ position = 1, file = {file:?} }}]\n\
             bus.watchdog_s = 0.02\nbus.devices = [{device}, {device}]\n\
             bus.motor.drive = 'drive.toml'\nbus.generator.drive = 'drive.toml'\n"
        );
        Self {
            folder: tempfile::tempdir().unwrap(),
            profile: import.profile,
            rig,
        }
    }

    #[track_caller]
    fn editing(mut self, old: &str, new: &str) -> Self {
        assert!(
            self.profile.contains(old) || self.rig.contains(old),
            "no {old:?}"
        );
        self.profile = self.profile.replace(old, new);
        self.rig = self.rig.replace(old, new);
        self
    }

    fn adding(mut self, text: &str) -> Self {
        self.rig += text;
        self
    }

    fn settings(&self) -> Result<RigSettings> {
        std::fs::write(self.folder.path().join("drive.toml"), &self.profile).unwrap();
        let path = self.folder.path().join("rig.toml");
        std::fs::write(&path, &self.rig).unwrap();
        config::load("rig", path.to_str().unwrap(), &[])
    }

    fn start(&self) -> Result<Rig> {
        Rig::altered(self.settings()?, |_| {})
    }

    #[track_caller]
    fn refusal(&self) -> String {
        self.start().err().expect("it started").to_string()
    }
}

fn scan_of(settings: &RigSettings) -> Scan {
    let clock = Clock::new_virtual();
    let transport = in_process(blueprint(settings).unwrap(), &clock);
    scan_over(transport, clock, &NEVER).unwrap()
}

/// The machines of the preset `virtual`, and the units of a drive in current.
fn filled(draft: &str) -> String {
    let mut text = draft.to_owned();
    for (key, value) in [
        ("inertia_kg_m2", 1.2),
        ("overspeed_rad_s", 200.0),
        ("rated_power_w", 15e3),
        ("rated_speed_rad_s", 150.0),
        ("torque_constant_nm_per_a", 2.0),
        ("full_scale_a", 120.0),
        ("target_counts", 32768.0),
        ("actual_counts", 8192.0),
    ] {
        text = text.replace(&format!("# {key} = ?"), &format!("{key} = {value}"));
    }
    text
}

#[track_caller]
fn assert_gives_its_torques(rig: Rig) -> Rig {
    let rig = rig.loaded();
    assert_within_percent(rig.truth().motor_torque_nm, LOAD.motor.nm, 0.5);
    assert_within_percent(rig.truth().generator_torque_nm, LOAD.generator.nm, 0.5);
    rig
}

#[test]
fn free_pdos_are_filled_to_the_size_that_the_dictionary_gives_them() {
    let pair = Pair::of("Free");
    let profile = pair.settings().unwrap().bus.drive_at(0).unwrap();
    let sizes = profile
        .inputs
        .iter()
        .map(|pdo| pdo.entries.as_ref().unwrap().len());
    assert_eq!(sizes.collect::<Vec<_>>(), [4, 2]);
    assert_eq!(profile.sync.unwrap().shift_s, 125e-6);
    assert_says(&pair.profile, "velocity_unit = \"tenth-rpm\"");
    // The file's own commands come first, without its mode and without the one for the way down.
    let writes = profile
        .startup
        .iter()
        .map(|write| (write.index, write.bytes()));
    assert_eq!(
        writes.collect::<Vec<_>>(),
        [
            (0x2100, 500u32.to_le_bytes().to_vec()),
            (0x2200, b"test bench\0\0".to_vec()),
            (0x60A9, vec![0x00, 0x47, 0xB4, 0xFF]),
            (0x6072, 1000u16.to_le_bytes().to_vec()),
            (0x6007, vec![1, 0]),
        ]
    );
    assert_gives_its_torques(pair.start().unwrap());
}

/// The drive with free PDOs, from a file with one text replaced.
fn import_edited(old: &str, new: &str) -> drive_import::Import {
    let text = std::fs::read(ESI).unwrap();
    let text: String = text.into_iter().map(char::from).collect();
    assert!(text.contains(old));
    let bytes: Vec<u8> = text
        .replacen(old, new, 1)
        .chars()
        .map(|c| c as u8)
        .collect();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    import(file.path(), "Free").unwrap()
}

#[test]
fn a_files_start_up_commands_set_its_unit_and_never_a_torque_offset() {
    let with_command = |index: &str, subindex: u8, data: &str| {
        let command = format!(
            "<InitCmd><Transition>PS</Transition><Index>#x{index}</Index>\
             <SubIndex>{subindex}</SubIndex><Data>{data}</Data></InitCmd><InitCmd>"
        );
        import_edited("<InitCmd>", &command)
    };
    let is_asked =
        |import: &drive_import::Import, key| import.unknown.iter().any(|it| it.key == key);

    let turns_in_a_second = with_command("60A9", 0, "0003B400");
    assert_says(
        &turns_in_a_second.profile,
        "velocity_unit = { rpm_per_count = 60.0 }",
    );
    assert!(!is_asked(&turns_in_a_second, "velocity_unit"));
    assert!(is_asked(
        &with_command("6096", 1, "0A000000"),
        "velocity_unit"
    ));
    assert!(
        !with_command("60B2", 0, "C800")
            .profile
            .contains("value = 200")
    );

    let rated = "<DefaultData>E8030000</DefaultData></Info>";
    let in_unit = |unit| import_edited(rated, &format!("<Unit>#x{unit}</Unit>{rated}"));
    assert!(is_asked(&in_unit("FA560000"), "rated_torque_nm"));
    assert!(!is_asked(&in_unit("FD560000"), "rated_torque_nm"));
}

#[test]
fn fixed_pdos_are_chosen_around_their_exclusions_and_run_without_lrw() {
    let pair = Pair::of("258");
    let profile = pair.settings().unwrap().bus.drive_at(0).unwrap();
    let pdos = profile.outputs.iter().chain(&profile.inputs);
    let indexes: Vec<_> = pdos.map(|pdo| pdo.pdo).collect();
    // 0x1A01 has the mode's display too, but excludes the only PDO with the statusword.
    assert_eq!(indexes, [0x1601, 0x1602, 0x1A00, 0x1A02]);
    assert_says(&pair.profile, "do not trigger the watchdog");
    assert_gives_its_torques(pair.start().unwrap());
}

#[test]
fn both_axes_of_a_modular_drive_run_with_one_imported_profile() {
    let pair = Pair::of("Twin").adding("bus.generator.position = 0\nbus.generator.axis = 2\n");
    assert_says(&pair.profile, "axis_pdo_step = 0x20");
    assert_gives_its_torques(pair.start().unwrap());
}

#[test]
fn what_a_file_does_not_tell_is_asked_or_marked_as_assumed() {
    let keys = |file: &str, product| {
        let unknown = import(file.as_ref(), product).unwrap().unknown;
        Vec::from_iter(unknown.into_iter().map(|it| (it.key, it.assumed.is_some())))
    };
    assert_eq!(keys(ESI, "Free"), []);
    assert_eq!(
        keys(ESI, "Fixed"),
        [("torque_mode", true), ("velocity_unit", true)]
    );
    assert_eq!(keys(ENI, "770")[2], ("torque_constant_nm_per_a", false));
    let unfilled = Pair::from_file(ENI.as_ref(), "770");
    assert_says(unfilled.refusal(), "torque_constant_nm_per_a");
}

#[test]
fn a_device_that_the_bench_cannot_command_is_refused_with_the_reason() {
    for (product, revision, words) in [
        (
            None,
            None,
            "Give --product with the code of one: Free (0x00000101), Fixed",
        ),
        (Some("0x999"), None, "has no product `0x999`"),
        (Some("Free"), Some(3), "It has 0x00000002, 0x00000001"),
        (
            Some("Free"),
            Some(1),
            "no PDOs that take a controlword (0x6040) and a torque",
        ),
        (Some("sercos"), None, "speaks SoE"),
        (Some("#x201"), None, "is not a CiA 402 drive"),
    ] {
        let product = product.map(str::to_owned);
        let error = import_drive(ESI.as_ref(), &DriveChoice { product, revision }).unwrap_err();
        assert_eq!(error.exit_status(), 2);
        assert_says(error, words);
    }
}

#[test]
fn a_drive_without_cyclic_torque_mode_gets_mode_4_and_one_without_either_is_refused() {
    let with_modes = |modes: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        let text = std::fs::read_to_string(ESI).unwrap();
        std::fs::write(&file, text.replace("80030000", modes)).unwrap();
        file
    };
    let file = with_modes("88000000");
    let pair = Pair::from_file(file.path(), "Free");
    assert_says(&pair.profile, "\ntorque_mode = 4\n");
    assert_gives_its_torques(pair.start().unwrap());
    let refusal = import(with_modes("80010000").path(), "Free").unwrap_err();
    assert_says(refusal, "neither mode 10 nor mode 4");
}

#[test]
fn a_torque_limit_of_zero_in_a_file_is_left_to_whoever_sets_up_the_drive() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let text = std::fs::read_to_string(ESI).unwrap();
    std::fs::write(&file, text.replace("2C01", "0000")).unwrap();
    let pair = Pair::from_file(file.path(), "Free").editing("overload = 1.0", "overload = 1.5");
    assert_says(&pair.profile, "torque limit (0x6072) of 0");
    assert!(!pair.profile.contains("index = 0x6072"));
    assert_gives_its_torques(pair.start().unwrap());
}

#[test]
fn a_virtual_device_refuses_what_its_file_does_not_allow() {
    const TORQUE: &str = "{ index = 0x6071, bits = 16 },";
    const LAST_INPUT: &str = "    { pdo = 0x1A02,";
    let added = |entry: &str| format!("{TORQUE} {{ index = {entry}, bits = 16 }},");
    for (product, old, new, words) in [
        // An object that it lacks, one that cannot be mapped, and a fifth entry.
        (
            "Free",
            "0x2100, subindex = 5",
            "0x2101, subindex = 5".into(),
            "0x2101",
        ),
        ("Free", TORQUE, added("0x2300"), "0x1600"),
        (
            "Free",
            "{ index = 0x6041,",
            "{ index = 0, bits = 8 }, { index = 0x6041,".into(),
            "0x1A00",
        ),
        // The limit and the reaction with which it ships.
        (
            "Free",
            "{ index = 0x6072,",
            "#".into(),
            "to 300 thousandths",
        ),
        ("Free", "{ index = 0x6007,", "#".into(), "0x6007 is 0"),
        // A change to a fixed PDO, an excluded PDO, and more bytes than its sync manager has.
        (
            "Fixed",
            "0x1601, fixed = true, entries = [",
            "0x1601, entries = [{ index = 0, bits = 8 },".into(),
            "0x1601",
        ),
        (
            "Fixed",
            "pdo = 0x1A02, fixed",
            "pdo = 0x1A01 }, { pdo = 0x1A02, fixed".into(),
            "0x1C13",
        ),
        (
            "Fixed",
            LAST_INPUT,
            format!("{{ pdo = 0x1A03 }}, {LAST_INPUT}"),
            "0x1C13",
        ),
    ] {
        assert_says(Pair::of(product).editing(old, &new).refusal(), words);
    }
    let tap = |index| format!("kind = 'sdo', position = 0, index = {index}, type = 'i16'");
    let absent = Pair::of("Free").adding(&channel("heat", &tap("0x2301"), ""));
    assert_says(absent.refusal(), "0x2301");
    let present = Pair::of("Free").adding(&channel("heat", &tap("0x2300"), ""));
    let mut rig = present.start().unwrap();
    rig.run(0.1, &Command::default());
    assert_eq!(rig.reading("heat"), Ok(25.0));
}

#[test]
fn a_virtual_device_has_the_clock_the_watchdog_and_the_datagrams_of_its_file() {
    // Without the profile's key, only the file can make it refuse LRW.
    let pair = Pair::of("Fixed").editing("process_data = \"separate\"", "");
    let settings = pair.settings().unwrap();
    assert!(
        blueprint(&settings).unwrap().devices[0]
            .quirks
            .clock_has_32_bits
    );
    let scanned = &scan_of(&settings).devices[0];
    assert_eq!((scanned.name.as_str(), scanned.revision), ("Fixed", 1));
    assert!(!scanned.takes_lrw && scanned.lacks_watchdog);

    for (product, torque_after_nm) in [("Free", 0.0), ("Fixed", LOAD.motor.nm)] {
        let mut rig = Pair::of(product).start().unwrap().loaded();
        rig.bus.inject(SegmentFault::LostFrames, true);
        rig.run(0.2, &LOAD);
        let torque_nm = rig.truth().motor_torque_nm;
        assert!(
            (torque_nm - torque_after_nm).abs() < 0.2,
            "{product}: {torque_nm}"
        );
    }
    let mut without_sync1 = Pair::of("Fixed")
        .editing("0x0700", "0x0300")
        .start()
        .unwrap();
    assert!(without_sync1.fault_within(1.0, &LOAD).is_some());

    let clockless = Pair::of("Free").editing("position = 1,", "position = 1, clock_bits = 0,");
    assert!(!scan_of(&clockless.settings().unwrap()).devices[1].distributed_clock);
}

#[test]
fn a_file_that_does_not_fit_the_rig_file_is_refused() {
    for (old, new, words) in [
        ("position = 1,", "position = 2,", "from 0 to 1"),
        ("position = 1,", "position = 0,", "is listed twice"),
        (
            "position = 1,",
            "position = 1, clock_bits = 16,",
            "must be 32, 64",
        ),
        (
            "position = 1,",
            "position = 1, revision = 9,",
            "revision 0x00000009",
        ),
        (
            "esi.xml",
            "eni.xml",
            "does not describe drive (vendor 0x0000ABCD",
        ),
        ("esi.xml", "gone.xml", "gone.xml: cannot be read"),
    ] {
        assert_says(Pair::of("Free").editing(old, new).refusal(), words);
    }
    let other_bus = Pair::of("Free").adding(&format!("virtual.bus_file = {ENI:?}"));
    assert_says(
        other_bus.refusal(),
        "has Term 1 (EK1100) (0x044C2C52) at position 0",
    );

    let file = tempfile::NamedTempFile::new().unwrap();
    let text = std::fs::read_to_string(ESI).unwrap();
    std::fs::write(&file, text.replace("\"#x2400\"", "\"#x0120\"")).unwrap();
    assert_says(
        Pair::from_file(file.path(), "Free").refusal(),
        "outside the memory",
    );
}

#[test]
fn the_draft_from_an_eni_file_runs_on_a_copy_of_its_bus_and_gives_the_analysers_values() {
    let scan = scan_file(ENI.as_ref(), None).unwrap();
    assert_says(load_text(&scan.rig_file).unwrap_err(), "missing");
    // The command that resets the analyser's parameters is not sent unasked.
    assert_says(&scan.rig_file, "# { index = 0x1011");
    let text = filled(&scan.rig_file).replace(
        "[channels.d3_shaft_torque]\nunit = \"\"",
        "[channels.d3_shaft_torque]\nunit = 'N m'\nrole = 'shaft-torque'",
    );
    let settings = load_text(&text).unwrap();
    assert_eq!(settings.cycle_hz, 500.0);
    let names: Vec<_> = settings
        .channels
        .0
        .keys()
        .map(ChannelName::as_str)
        .collect();
    assert_eq!(names, ["d1_dc_link", "d3_inverter_p", "d3_shaft_torque"]);

    // A scan of the copy finds what the file lists.
    let mapped = |scan: &Scan| {
        let inputs = scan.devices.iter().flat_map(|device| &device.inputs);
        Vec::from_iter(inputs.map(|input| (input.index, input.subindex, input.bits)))
    };
    assert_eq!(mapped(&scan_of(&settings)), mapped(&scan));

    let mut rig = assert_gives_its_torques(Rig::altered(settings, |_| {}).unwrap());
    assert_within_percent(
        rig.reading("d3_shaft_torque").unwrap(),
        LOAD.generator.nm,
        2.0,
    );
    rig.bus.inject(broken_wire("d3_shaft_torque"), true);
    rig.run(0.01, &LOAD);
    assert_eq!(rig.reading("d3_shaft_torque"), Err(Loss::Flagged));
}

#[test]
fn a_scan_with_esi_files_drafts_profiles_and_channels_and_names_a_device_without_one() {
    let truth = Pair::of("Free")
        .editing(
            "product_id = 257 }]",
            "product_id = 257 }, { name = 'inputs', vendor_id = 0xABCD, product_id = 0x201 }, \
             { name = 'stranger', vendor_id = 7, product_id = 7 }]",
        )
        .editing(
            "virtual.devices = [",
            &format!("virtual.devices = [{{ position = 2, file = {ESI:?} }}, "),
        );
    let folder = Path::new(ESI).parent().unwrap();
    let scan = describe_scan(scan_of(&truth.settings().unwrap()), folder, None).unwrap();
    assert_says(scan.notes.concat(), "describes stranger (position 3)");
    let text = filled(&scan.rig_file) + "sensors.d2_channel_2.value = -1234\n";
    let mut rig =
        assert_gives_its_torques(Rig::altered(load_text(&text).unwrap(), |_| {}).unwrap());
    assert_eq!(rig.reading("d2_channel_2"), Ok(-1234.0));
    rig.bus.inject(broken_wire("d2_channel_2"), true);
    rig.run(0.01, &LOAD);
    assert_eq!(rig.reading("d2_channel_2"), Err(Loss::Flagged));
    assert_eq!(rig.reading("d2_channel_1"), Ok(0.0));
}

#[test]
fn a_name_from_a_file_stays_text_in_a_profile_and_in_a_draft() {
    let hostile = "&quot;]&#10;[shaft]&#10;x = 1 # \\ &#x9b;2J";
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut text = std::fs::read_to_string(ENI).unwrap();
    text = text.replace("<![CDATA[", "").replace("]]>", "");
    for tag in ["<Name>", "<Comment>"] {
        text = text.replace(tag, &format!("{tag}{hostile}"));
    }
    std::fs::write(&file, text).unwrap();
    let draft = scan_file(file.path(), None).unwrap().rig_file;
    let settings = load_text(&filled(&draft)).unwrap();
    assert!(
        settings.bus.devices[0]
            .name
            .starts_with("\"] [shaft] x = 1 # \\ \\u{9b}2J")
    );
    assert_eq!(settings.channels.0.len(), 3);
    Pair::from_file(file.path(), "0x80000101")
        .settings()
        .unwrap();
}

#[test]
fn a_draft_does_not_hide_a_device_that_could_not_be_read() {
    let clock = Clock::new_virtual();
    let mut plan = blueprint(&load("virtual", &[])).unwrap();
    plan.devices[1].quirks.mailbox_is_silent = true;
    let scan = scan_over(in_process(plan, &clock), clock, &NEVER).unwrap();
    assert_says(&scan, "NOT FULLY READ");
    assert_says(
        &scan.rig_file,
        "# Not all of virtual drive (position 1) could be read",
    );
}

const ODD_NUMBERS: [&str; 10] = [
    "0", "1", "64", "255", "#x1C12", "#x1A00", "#x6040", "#xF700", "#xFFFF", "-1",
];

/// The sample with its `nth` number changed. The count wraps around.
fn with_number_changed(sample: &str, nth: usize, number: &str) -> tempfile::NamedTempFile {
    let text = std::fs::read_to_string(sample).unwrap();
    let mut pieces: Vec<_> = text.split_inclusive(['"', '<', '>']).collect();
    let is_number = |piece: &str| parse_id(piece.trim_end_matches(['"', '<'])).is_some();
    let places: Vec<_> = (0..pieces.len())
        .filter(|&at| is_number(pieces[at]))
        .collect();
    let at = places[nth % places.len()];
    let changed = format!("{number}{}", &pieces[at][pieces[at].len() - 1..]);
    pieces[at] = &changed;
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, pieces.concat()).unwrap();
    file
}

proptest! {
    #![proptest_config(seeded(24))]

    /// An overflow or an index out of range would panic.
    #[test]
    fn a_file_with_any_one_number_wrong_starts_or_is_refused_with_a_remedy(
        nth in 0..10_000usize,
        number in prop::sample::select(&ODD_NUMBERS[..]),
    ) {
        let esi = with_number_changed(ESI, nth, number);
        let eni = with_number_changed(ENI, nth, number);
        let scan = scan_file(eni.path(), None);
        let from_eni = scan.and_then(|scan| load_text(&filled(&scan.rig_file)));
        let mut outcomes = vec![from_eni.and_then(|settings| Rig::altered(settings, |_| {}))];
        for product in ["Free", "Fixed", "Twin"] {
            let start = |_| Pair::from_file(esi.path(), product).start();
            outcomes.push(import(esi.path(), product).and_then(start));
        }
        for error in outcomes.into_iter().filter_map(Result::err) {
            prop_assert_ne!(error.to_string(), error.headline());
        }
    }
}

fn vendors(name: &str) -> PathBuf {
    public_data(&format!("esi/{name}"))
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs SWELLBENCH_PUBLIC_DATA")]
fn the_analogue_rig_runs_on_terminals_from_beckhoffs_files() {
    let terminals = vendors("Beckhoff_rig_terminals_excerpt.xml");
    let mut text = String::new();
    for position in 0..6 {
        let file = if position == 0 {
            &vendors("Beckhoff_EK1100_sii.bin")
        } else {
            &terminals
        };
        text += &format!("[[virtual.devices]]\nposition = {position}\nfile = {file:?}\n");
    }
    let mut rig = assert_gives_its_torques(Rig::extended("virtual-analog", &text));
    let feedback = rig.cycle(&LOAD).feedback.unwrap();
    assert_within_percent(feedback.speed.rad_s, rig.truth().speed_rad_s, 0.5);
}

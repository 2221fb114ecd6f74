//! Start-up against devices that are not as they should be.

use super::*;
use crate::fieldbus::settings::{MachineWiring, Pdo, PdoEntry};
use crate::virtual_rig::blueprint::Quirks;

/// Why start-up refuses a generator drive with this quirk.
#[track_caller]
fn refusal(quirk: impl FnOnce(&mut Quirks)) -> String {
    Rig::refusal(load("virtual", &[]), |plan| {
        quirk(&mut plan.devices[1].quirks)
    })
}

fn with_quirk(settings: RigSettings, quirk: impl Fn(&mut Quirks)) -> Rig {
    let all = |plan: &mut Blueprint| plan.devices.iter_mut().for_each(|d| quirk(&mut d.quirks));
    Rig::altered(settings, all).unwrap()
}

/// The preset `virtual` with other PDOs, outputs then inputs, on both drives.
fn remapped(change: impl Fn(&mut Vec<Pdo>, &mut Vec<Pdo>)) -> RigSettings {
    let mut settings = load("virtual", &[]);
    for wiring in [&mut settings.bus.motor, &mut settings.bus.generator] {
        if let MachineWiring::Cia402 { drive, .. } = wiring {
            change(&mut drive.outputs, &mut drive.inputs);
        }
    }
    settings
}

fn entries(pdos: &mut [Pdo]) -> &mut Vec<PdoEntry> {
    pdos[0].entries.as_mut().unwrap()
}

fn entry(index: u16, bits: u8) -> PdoEntry {
    PdoEntry {
        index,
        subindex: 0,
        bits,
    }
}

#[test]
fn another_device_or_order_or_count_is_refused() {
    let analog = || load("virtual-analog", &[]);
    let swapped = Rig::refusal(analog(), |plan| plan.devices.swap(4, 5));
    assert_says(&swapped, "position 4 holds EL2008 (0x00000002:0x07D83052)");
    assert_says(&swapped, "expects EL1008");
    let longer = Rig::refusal(analog(), |plan| plan.devices.push(plan.devices[0].clone()));
    assert_says(longer, "lists 6 devices, and the bus has 7");
    let crowded = Rig::refusal(analog(), |plan| {
        plan.devices.resize(65, plan.devices[0].clone())
    });
    assert_says(crowded, "65 devices; the limit is 64");
}

#[test]
fn an_empty_or_silent_bus_is_an_error() {
    let mut rig = Rig::open("virtual", &[]);
    for position in [0, 1] {
        rig.bus
            .inject(SegmentFault::MissingDevice { position }, true);
    }
    assert_says(
        rig.bus.reinitialise(&NEVER).unwrap_err(),
        "no device answers",
    );
    rig.bus.inject(SegmentFault::LostFrames, true);
    assert_says(
        rig.bus.reinitialise(&NEVER).unwrap_err(),
        "no frame comes back",
    );
}

#[test]
fn start_up_can_be_cancelled() {
    let (settings, cancel) = (load("virtual", &[]), AtomicBool::new(true));
    let opened = Connection::open(
        &settings,
        &Link::InProcess,
        Clock::new_virtual(),
        0,
        &cancel,
    );
    assert_says(opened.err().unwrap(), "cancelled");
}

#[test]
fn unusable_devices_are_refused_with_the_reason() {
    assert_says(
        refusal(|q| q.reports_no_links = true),
        "position 1 reports no link",
    );
    assert_says(
        refusal(|q| q.ignores_watchdog_writes = true),
        "0x0420 reads 1000, not 10000",
    );
    assert_says(
        refusal(|q| q.has_no_clock = true),
        "has no distributed clock",
    );
    assert_says(
        refusal(|q| q.objects = vec![(0x6502, 0, Some(0x180))]),
        "no cyclic synchronous torque",
    );
}

#[test]
fn a_corrupt_eeprom_is_an_error_and_no_panic_or_hang() {
    // Its first category is so long that the next one lies beyond every address.
    let image = [&[0; 0x80][..], &[1, 0, 0xFE, 0xFF]].concat();
    assert_says(
        refusal(|q| q.eeprom = Some(image)),
        "position 1 has a bad EEPROM",
    );
}

#[test]
fn a_refused_state_is_explained_in_words() {
    assert_says(
        refusal(|q| q.refuses_safe_op = Some(0x001D)),
        "generator drive (position 1) refused SAFE-OP (AL status 0x001d: Invalid Output",
    );
    assert_says(
        refusal(|q| q.frames_before_op = u32::MAX / 2),
        "does not reach OP",
    );
}

#[test]
fn a_drive_whose_own_settings_would_spoil_a_test_is_refused() {
    let with = |index, value| refusal(|q| q.objects = vec![(index, 0, value)]);
    assert_says(with(0x6007, Some(0)), "keep running when the bus fails");
    assert_says(
        with(0x6072, Some(100)),
        "(0x6072) to 100 thousandths of rated, and the machine's peak is 1500",
    );
    assert_says(with(0x60E1, Some(0)), "(0x60E1) to 0 thousandths");
    assert_says(with(0x6080, Some(300)), "no torque above 31.4 rad/s");
    assert_says(with(0x6076, None), "bus.generator.drive.rated_torque_nm");
    assert_says(with(0x6076, Some(1000)), "rated torque of 1 N m");
}

#[test]
fn a_start_up_list_puts_such_settings_right() {
    let list =
        "bus.devices.1.startup=[{index=0x6007,bits=16,value=1},{index=0x6072,bits=16,value=2000}]";
    let settings = || load("virtual", &[list]);
    let spoilt = vec![(0x6007, 0, Some(0)), (0x6072, 0, Some(100))];
    Rig::altered(settings(), |plan| plan.devices[1].quirks.objects = spoilt)
        .unwrap()
        .loaded();
    let lacking = Rig::refusal(settings(), |plan| {
        plan.devices[1].quirks.objects = vec![(0x6007, 0, None)]
    });
    assert_says(
        lacking,
        "refused 0x1 for 0x6007:0 (SDO abort 0x06020000: The object does not exist",
    );
}

#[test]
fn a_drive_without_the_optional_objects_works() {
    let optional = [0x6007, 0x6072, 0x6080, 0x60E0, 0x60E1, 0x6502].map(|index| (index, 0, None));
    with_quirk(load("virtual", &[]), |q| q.objects = optional.to_vec()).loaded();
}

#[test]
fn torque_is_right_whatever_the_drive_calls_rated() {
    let mut rig = Rig::open("virtual", &["bus.motor.drive.rated_torque_nm=250"]).enabled();
    rig.run(0.1, &torques(50.0, 0.0));
    assert_within_percent(rig.true_torques().0, 50.0, 0.01);
}

#[test]
fn the_cycle_goes_on_while_a_device_is_slow_to_answer_or_to_enter_op() {
    let mut rig = with_quirk(load("virtual", &["bus.watchdog_s=0.003"]), |quirks| {
        quirks.mailbox_delay_ns = 20_000_000;
        quirks.frames_before_op = 300;
    });
    assert_eq!(rig.cycle(&Command::default()).fault, None);
}

#[test]
fn emergency_messages_amid_sdo_transfers_become_notices() {
    for (code, mailbox_delay_ns) in [(0x3220, 0), (0x2310, 2_000_000)] {
        let mut rig = with_quirk(load("virtual", &[]), |quirks| {
            quirks.emergency_before_replies = Some(code);
            quirks.mailbox_delay_ns = mailbox_delay_ns;
        });
        assert_says(rig.notices(), &format!("{code:#06X}"));
        rig.loaded();
    }
}

#[test]
fn fixed_pdos_are_used_as_the_drive_has_them() {
    let fixed = remapped(|outputs, inputs| (outputs[0].entries, inputs[0].entries) = (None, None));
    with_quirk(fixed, |q| q.has_fixed_mapping = true).loaded();
    let free = remapped(|outputs, _| entries(outputs).reverse());
    let refused = Rig::refusal(free, |plan| plan.devices[0].quirks.has_fixed_mapping = true);
    assert_says(refused, "leave out `entries`");
}

#[test]
fn a_drive_that_takes_one_object_in_each_pdo_works_with_a_profile_to_suit() {
    assert_says(
        refusal(|q| q.most_entries_per_pdo = Some(1)),
        "spread them over several",
    );
    let spread = |pdos: &mut Vec<Pdo>| {
        let numbered = (pdos[0].pdo..).zip(entries(pdos).clone());
        *pdos = numbered
            .map(|(pdo, entry)| Pdo {
                pdo,
                entries: Some(vec![entry]),
                fixed: false,
            })
            .collect();
    };
    let settings = remapped(|outputs, inputs| [outputs, inputs].into_iter().for_each(spread));
    with_quirk(settings, |q| q.most_entries_per_pdo = Some(1)).loaded();
}

#[test]
fn a_mapped_limit_keeps_its_value_and_padding_is_skipped() {
    let extra = [entry(0x6072, 16), entry(0, 8), entry(0x6080, 32)];
    let settings =
        remapped(|outputs, _| *entries(outputs) = [&extra[..], entries(outputs)].concat());
    Rig::altered(settings, |_| {}).unwrap().loaded();
}

#[test]
fn a_field_of_the_wrong_width_or_place_is_found_before_any_torque() {
    let too_wide = remapped(|_, inputs| entries(inputs).insert(1, entry(0x6007, 32)));
    assert_says(
        Rig::refusal(too_wide, |_| {}),
        "maps 0x6007 with 32 bits, but it has 16",
    );
    assert_says(
        refusal(|q| q.shifts_inputs = true),
        "gives 0x6061 as 0xA by SDO and as 0x0",
    );
    let lacking = remapped(|_, inputs| entries(inputs).retain(|entry| entry.index != 0x6077));
    assert_says(Rig::refusal(lacking, |_| {}), "does not map 0x6077");
}

#[test]
fn an_output_terminal_with_a_phantom_input_assignment_works() {
    for count in [None, Some(1)] {
        let phantom =
            |plan: &mut Blueprint| plan.devices[1].quirks.objects = vec![(0x1C13, 0, count)];
        Rig::altered(load("virtual-analog", &[]), phantom)
            .unwrap()
            .loaded();
    }
}

#[test]
fn a_channel_that_a_terminal_lacks_is_refused() {
    for (change, words) in [
        (
            "bus.tachometer.channel=3",
            "EL3102 (position 2) has no 16-bit analogue input 3",
        ),
        (
            "bus.brake_release.channel=9",
            "EL2008 (position 5) has no digital output 9",
        ),
        (
            "bus.brake_release.position=1",
            "EL4132 (position 1) has no digital output 3",
        ),
        (
            "bus.encoder.position=0",
            "EK1100 (position 0) has no counter",
        ),
        (
            "bus.encoder.counts_per_rev=1e6",
            "can wrap between two frames",
        ),
    ] {
        assert_says(
            Rig::refusal(load("virtual-analog", &[change]), |_| {}),
            words,
        );
    }
}

#[test]
fn a_channels_gain_and_offset_are_applied() {
    // The amplifier gives -20 N m per volt above 0.5 V, as the calibration says and not the preset.
    let truth = load(
        "virtual-analog",
        &[
            "bus.motor.reference.gain_per_v=-20",
            "bus.motor.reference.offset_v=0.5",
        ],
    );
    let mut calibrated = Rig::altered(truth.clone(), |_| {}).unwrap().enabled();
    calibrated.run(0.1, &torques(30.0, 0.0));
    assert_within_percent(calibrated.true_torques().0, 30.0, 0.02);
    let mut naive = Rig::altered(load("virtual-analog", &[]), |plan| {
        *plan = blueprint(&truth).unwrap()
    })
    .unwrap();
    naive.run(0.1, &torques(30.0, 0.0));
    assert_within_percent(naive.true_torques().0, -20.0 * (30.0 / 15.0 - 0.5), 0.02);
}

#[test]
fn starting_again_and_again_keeps_the_mapping_right_and_resets_an_old_fault() {
    let mut rig = Rig::open("virtual", &[]).loaded();
    let fault = SegmentFault::DriveFault {
        machine: MachineRole::Generator,
        code: 0x4310,
    };
    for active in [true, false] {
        rig.bus.inject(fault, active);
        rig.bus.reinitialise(&NEVER).unwrap();
        assert_eq!(rig.cycle(&Command::default()).fault.is_some(), active);
    }
    assert_says(
        rig.notices(),
        "start-up reset a fault of the generator drive: over-temperature",
    );
    let feedback = rig.enabled().run(0.1, &LOAD).feedback.unwrap();
    assert_within_percent(feedback.generator.nm, 40.0, 1.0);
}

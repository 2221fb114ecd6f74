//! Drives and terminals with the traits that real ones have, and the warning about a watchdog.

use super::*;
use crate::fieldbus::list_devices;
use crate::virtual_rig::blueprint::Quirks;

const TWO_AXES: [&str; 3] = [
    "bus.devices=[{name='twin drive',vendor_id=0x53574C42,product_id=0x402}]",
    "bus.generator.position=0",
    "bus.generator.axis=2",
];

fn with_generator(overrides: &[&str], quirk: impl FnOnce(&mut Quirks)) -> Result<Rig> {
    Rig::altered(load("virtual", overrides), |plan| {
        quirk(&mut plan.devices[1].quirks)
    })
}

#[track_caller]
fn refusal(outcome: Result<Rig>) -> String {
    outcome.err().expect("it started").to_string()
}

/// The override that gives the generator's drive these PDOs. Each entry is an index and a width.
fn pdos(direction: &str, fixed: bool, pdos: &[(u16, &[(u16, u8)])]) -> String {
    let mut tables = Vec::new();
    for (pdo, entries) in pdos {
        let entry = |(index, bits): &(u16, u8)| format!("{{index={index},bits={bits}}}");
        let entries: Vec<_> = entries.iter().map(entry).collect();
        tables.push(format!(
            "{{pdo={pdo},fixed={fixed},entries=[{}]}}",
            entries.join(",")
        ));
    }
    format!("bus.generator.drive.{direction}=[{}]", tables.join(","))
}

#[test]
fn a_drive_whose_eeprom_forbids_lrw_gets_lrd_and_lwr() {
    with_generator(&[], |q| q.refuses_lrw = true)
        .unwrap()
        .assert_works();
    let all = |plan: &mut Blueprint| {
        for device in &mut plan.devices {
            device.quirks.refuses_lrw = true;
        }
    };
    Rig::altered(load("virtual-analog", &[]), all)
        .unwrap()
        .assert_works();
}

#[test]
fn a_drive_that_does_not_say_how_its_data_must_travel_is_refused_with_the_key_that_helps() {
    let hides_flag: fn(&mut Quirks) = |q| {
        q.refuses_lrw = true;
        q.hides_lrw_flag = true;
    };
    for (quirk, key) in [
        (hides_flag, "bus.devices.1.process_data=separate"),
        (
            |q| q.needs_overlap = true,
            "bus.generator.drive.process_data=overlapping",
        ),
    ] {
        let refused = refusal(with_generator(&["cycle_hz=250"], quirk));
        assert_says(refused, "`bus.devices.1.process_data`");
        with_generator(&[key], quirk).unwrap().assert_works();
    }
}

#[test]
fn the_outputs_that_come_back_from_a_missing_overlapped_drive_are_not_read_as_its_inputs() {
    let mut rig = Rig::open("virtual", &["bus.devices.0.process_data=overlapping"]).loaded();
    rig.bus
        .inject(SegmentFault::MissingDevice { position: 0 }, true);
    let exchange = rig.cycle(&LOAD);
    assert_says(
        exchange.fault.unwrap(),
        "motor drive (position 0) is missing",
    );
    let feedback = exchange.feedback.unwrap();
    assert!(!feedback.motor_enabled);
    assert_within_percent(feedback.speed.rad_s, rig.truth().speed_rad_s, 0.2);
}

#[test]
fn an_fmmu_with_an_unknown_use_is_ignored() {
    with_generator(&[], |q| q.extra_fmmu_use = Some(5))
        .unwrap()
        .assert_works();
}

#[test]
fn one_drive_with_two_axes_runs_both_machines_and_each_axis_faults_alone() {
    let mut rig = Rig::open("virtual", &TWO_AXES).assert_works();
    let fault = SegmentFault::DriveFault {
        machine: MachineRole::Generator,
        code: 0x4310,
    };
    rig.bus.inject(fault, true);
    let exchange = rig.run(0.1, &LOAD);
    assert_says(
        exchange.fault.unwrap(),
        "generator drive fault: over-temperature",
    );
    assert!(rig.true_torques().0 > 41.0 && rig.true_torques().1 == 0.0);
}

#[test]
fn the_second_axis_has_its_own_limits_and_can_be_used_alone() {
    let low_limit =
        |plan: &mut Blueprint| plan.devices[0].quirks.objects = vec![(0x6872, 0, Some(100))];
    assert_says(
        Rig::refusal(load("virtual", &TWO_AXES), low_limit),
        "generator drive (position 0, axis 2) limits its torque (0x6872)",
    );
    Rig::open("virtual", &["bus.motor.axis=2"]).assert_works();
    let single = blueprint(&load("virtual", &[])).unwrap();
    assert_says(
        Rig::refusal(load("virtual", &["bus.motor.axis=2"]), |plan| {
            *plan = single
        }),
        "has no object 0x6860, and so no CiA 402 axis 2",
    );
}

#[test]
fn a_rig_file_whose_axes_do_not_fit_together_is_refused() {
    for (change, words) in [
        ("bus.generator.axis=1", "already taken by `motor`"),
        (
            "bus.generator.axis=9",
            "`bus.generator.axis` must be between 1 and 8",
        ),
        (
            "bus.generator.drive.sync.shift_s=1e-4",
            "of the drive's other axis",
        ),
        (
            "bus.motor.drive.outputs.0.pdo=0x1610",
            "gives both axes the PDO 0x1610",
        ),
        (
            "bus.devices.0.startup=[{index=0x6840,bits=16,value=15}]",
            "before the bench is armed",
        ),
        ("bus.motor.drive.torque_mode=9", "no other follows a torque"),
        (
            "bus.motor.drive.target_torque_index=0x607A",
            "no object that has another use",
        ),
        (
            "bus.motor.drive.startup=[{index=0x2000,data='1 2'}]",
            "two hexadecimal digits each",
        ),
        (
            "bus.motor.drive.startup=[{index=0x2000,data='é0'}]",
            "two hexadecimal digits each",
        ),
        (
            "bus.motor.drive.startup=[{index=0x2000,value=1}]",
            "bits` is needed",
        ),
        (
            "bus.motor.drive.startup=[{index=0x2000,value=1,data='01'}]",
            "cannot be given with",
        ),
    ] {
        let overrides = [&TWO_AXES[..], &[change]].concat();
        let error = config::load::<RigSettings>("rig", "virtual", &overrides).unwrap_err();
        assert_says(error, words);
    }
}

#[test]
fn an_abort_with_its_low_bits_set_is_still_a_refusal() {
    let list = "bus.devices.1.startup=[{index=0x6072,bits=16,value=1500}]";
    let outcome = with_generator(&[list], |q| {
        q.abort_low_bits = 0x0F;
        q.objects = vec![(0x6072, 0, None)];
    });
    assert_says(refusal(outcome), "refused 0x5DC for 0x6072:0");
}

#[test]
fn a_drive_that_confirms_a_mapping_and_keeps_its_own_is_told_apart_from_a_wrong_profile() {
    let outputs = pdos("outputs", false, &[(0x1600, &[(0x6040, 16), (0x607A, 32)])]);
    let position_drive = blueprint(&load("virtual", &[&outputs.replace("false", "true")])).unwrap();
    let refused = Rig::refusal(load("virtual", &[]), |plan| {
        plan.devices[1] = position_drive.devices[1].clone();
        plan.devices[1].quirks.ignores_remapping = true;
    });
    assert_says(&refused, "keeps its own mapping of 0x1600");
    assert_says(&refused, "it holds 0x6040:0 (16 bits), 0x607A:0 (32 bits)");
}

#[test]
fn several_fixed_pdos_with_outputs_that_the_bench_does_not_use_work() {
    let with_position: &[_] = &[(0x607A, 32), (0x2300, 16), (0x6040, 16), (0x6071, 16)];
    let outputs = pdos(
        "outputs",
        true,
        &[(0x1602, with_position), (0x160B, &[(0x6060, 8), (0, 8)])],
    );
    let status: &[_] = &[
        (0x6064, 32),
        (0x6077, 16),
        (0x6041, 16),
        (0x6061, 8),
        (0, 8),
    ];
    let inputs = pdos(
        "inputs",
        true,
        &[(0x1A02, status), (0x1A11, &[(0x606C, 32), (0x60FD, 32)])],
    );
    let only_in_pdo = |q: &mut Quirks| q.objects = vec![(0x2300, 0, None)];
    with_generator(&[&outputs, &inputs], only_in_pdo)
        .unwrap()
        .assert_works();
}

#[test]
fn a_drive_with_eight_bytes_to_a_pdo_works_with_a_profile_to_suit() {
    let short = |q: &mut Quirks| q.most_bytes_per_pdo = Some(8);
    let generic = with_generator(&["bus.generator.drive=cia402"], short);
    assert_says(refusal(generic), "spread them over several");
    let spread: [(u16, &[_]); 3] = [
        (0x1A00, &[(0x6041, 16), (0x6077, 16), (0x606C, 32)]),
        (0x1A01, &[(0x6064, 32), (0x60FD, 32)]),
        (0x1A02, &[(0x603F, 16), (0x6061, 8)]),
    ];
    with_generator(&[&pdos("inputs", false, &spread)], short)
        .unwrap()
        .assert_works();
}

#[test]
fn a_drive_without_mode_10_follows_its_torque_in_mode_4_or_in_its_makers_own() {
    let mode_4 = load("virtual", &["bus.generator.drive.torque_mode=4"]);
    let refused = Rig::refusal(load("virtual", &[]), |plan| {
        *plan = blueprint(&mode_4).unwrap()
    });
    assert_says(refused, "give its profile `torque_mode = 4`");
    Rig::altered(mode_4, |_| {}).unwrap().assert_works();
    Rig::open("virtual", &["bus.generator.drive.torque_mode=-3"]).assert_works();
}

#[test]
fn a_drive_with_another_target_and_no_velocity_gives_its_speed_by_its_position() {
    let outputs = pdos("outputs", true, &[(0x1702, &[(0x6074, 16), (0x6040, 16)])]);
    let status: &[_] = &[(0x6064, 32), (0x6077, 16), (0x6041, 16), (0x60FD, 32)];
    let overrides = [
        &outputs,
        &pdos("inputs", true, &[(0x1B03, status)]),
        "bus.generator.drive.target_torque_index=0x6074",
        "bus.generator.drive.speed_from_position=true",
    ];
    let mut rig = Rig::open("virtual", &overrides).assert_works();
    let second = rig.cycle(&LOAD).feedback.unwrap().second_speed.unwrap();
    assert_within_percent(second.rad_s, rig.truth().speed_rad_s, 0.1);
}

#[test]
fn a_machine_counts_as_enabled_only_once_it_is_magnetised() {
    for preset in KINDS {
        let mut rig = Rig::open(preset, &["bus.motor.magnetising_s=0.5"]);
        let early = rig.run(0.49, &torques(20.0, 0.0));
        assert_eq!(early.fault, None);
        assert!(
            early
                .feedback
                .is_some_and(|f| !f.motor_enabled && f.generator_enabled)
        );
        assert_eq!(rig.segment().observe().powered, both(true));
        assert!(
            rig.run(0.05, &torques(20.0, 0.0))
                .feedback
                .unwrap()
                .motor_enabled
        );
        assert_within_percent(rig.true_torques().0, 20.0, 1.0);
    }
}

#[test]
fn a_drive_with_soe_or_without_the_objects_of_cia_402_is_refused_in_those_words() {
    assert_says(
        refusal(with_generator(&[], |q| q.speaks_soe = true)),
        "servo profile SoE",
    );
    let from_0x7010 = |q: &mut Quirks| q.objects = vec![(0x6060, 0, None), (0x6502, 0, None)];
    assert_says(refusal(with_generator(&[], from_0x7010)), "EL72xx");
}

/// The preset `virtual-analog` with a coupler that repeats each request, and one spoilt terminal.
fn spoilt_behind_coupler(spoil: impl FnOnce(&mut Quirks)) -> Blueprint {
    let mut plan = blueprint(&load("virtual-analog", &[])).unwrap();
    plan.devices[0].quirks.mirrors_al_control = true;
    spoil(&mut plan.devices[2].quirks);
    plan
}

#[test]
fn a_silent_mailbox_or_a_bad_eeprom_is_blamed_on_its_own_device_and_hides_no_other() {
    let silent: fn(&mut Quirks) = |q| q.mailbox_is_silent = true;
    for (spoil, words) in [
        (silent, "does not answer for object"),
        (
            |q| q.eeprom = Some(Vec::new()),
            "has a bad EEPROM: it is blank",
        ),
    ] {
        let plan = spoilt_behind_coupler(spoil);
        let refused = Rig::refusal(load("virtual-analog", &[]), |own| *own = plan.clone());
        assert_says(&refused, words);
        assert_says(&refused, "position 2");

        let clock = Clock::new_virtual();
        let listed = list_devices(in_process(plan, &clock), clock, &NEVER).unwrap();
        let troubled: Vec<_> = listed
            .iter()
            .map(|device| device.problem.is_some())
            .collect();
        assert_eq!(troubled, [false, false, true, false, false, false]);
        assert_says(listed[2].problem.as_ref().unwrap(), words);
        assert_eq!(
            (listed[3].found.name.as_str(), listed[3].inputs.len()),
            ("EL5101", 3)
        );
    }
    let healthy = |plan: &mut Blueprint| *plan = spoilt_behind_coupler(|_| {});
    Rig::altered(load("virtual-analog", &[]), healthy)
        .unwrap()
        .assert_works();
}

#[test]
fn a_drive_whose_outputs_do_not_trigger_its_watchdog_keeps_its_torque_and_is_named() {
    for times_out in [false, true] {
        let quirk = |q: &mut Quirks| {
            q.lacks_watchdog_trigger = true;
            q.times_out_in_firmware = times_out;
        };
        let mut rig = with_generator(&["bus.watchdog_s=0.02"], quirk)
            .unwrap()
            .loaded();
        let report = rig.report();
        let warnings: Vec<_> = report
            .devices
            .iter()
            .map(|device| &device.warning)
            .collect();
        assert_eq!(warnings[0], &None);
        let warning = warnings[1].as_ref().unwrap();
        assert_says(
            warning,
            "watchdog of generator drive (position 1) may not remove",
        );
        assert_says(warning, "`bus.devices.1.stop_proved = true`");

        rig.bus.inject(SegmentFault::LostFrames, true);
        rig.run(0.1, &LOAD);
        let powered = rig.segment().observe().powered;
        assert_eq!((powered.motor, powered.generator), (false, !times_out));
    }
    let proved = with_generator(&["bus.devices.1.stop_proved=true"], |q| {
        q.lacks_watchdog_trigger = true;
    });
    assert_eq!(proved.unwrap().report().devices[1].warning, None);
}

#[test]
fn a_scan_names_each_terminal_without_the_trigger_and_start_up_those_that_command_anything() {
    let settings = load("virtual-analog", &[]);
    let clock = Clock::new_virtual();
    let wire = in_process(blueprint(&settings).unwrap(), &clock);
    let mut listed = list_devices(wire, clock, &NEVER).unwrap();
    listed.retain(|device| device.found.lacks_watchdog);
    // Beckhoff's ESI files give both the control byte 0x24.
    let names: Vec<_> = listed.iter().map(|device| &device.found.name).collect();
    assert_eq!(names, ["EL4132", "EL5101"]);

    let mut devices = Rig::open("virtual-analog", &[]).report().devices;
    devices.retain(|device| device.warning.is_some());
    let names: Vec<_> = devices.iter().map(|device| &device.name).collect();
    assert_eq!(names, ["EL4132"]);
}

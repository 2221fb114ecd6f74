//! Start-up objects of any length, and the settings that the devices have once the bench has gone.

use super::*;
use crate::fieldbus::Master;
use crate::rig::connection::plan;
use crate::virtual_rig::Segment;

/// The settings of all devices, each with its device's position, its index and its subindex.
type Settings = Vec<(usize, u16, u8, Vec<u8>)>;

/// The watchdog's registers and that of SYNC count as objects here.
pub fn settings_of(segment: &mut Segment, devices: usize) -> Settings {
    const COMMANDS: [u16; 3] = [0x6040, 0x607A, 0x60FF];
    let mut settings = Vec::new();
    for position in 0..devices {
        let device = segment.device(position);
        for (index, subindex, bytes) in device.writable_objects() {
            if !COMMANDS.contains(&index) {
                settings.push((position, index, subindex, bytes));
            }
        }
        for register in [0x0400, 0x0420, 0x0980] {
            let mut bytes = vec![0; 2];
            device.read(register.into(), &mut bytes);
            settings.push((position, register, 0, bytes));
        }
    }
    settings
}

/// A segment that outlives its masters.
struct Lab {
    master: Master<Transport>,
    clock: Clock,
    devices: usize,
    at_power_up: Settings,
}

impl Lab {
    fn new(settings: &RigSettings, alter: impl FnOnce(&mut Blueprint)) -> Self {
        let clock = Clock::new_virtual();
        let mut blueprint = blueprint(settings).unwrap();
        alter(&mut blueprint);
        let wire = in_process(blueprint, &clock);
        let mut lab = Self {
            master: Master::new(plan(settings, 0, 0), wire, clock.clone()).unwrap(),
            clock,
            devices: settings.bus.devices.len(),
            at_power_up: Vec::new(),
        };
        lab.at_power_up = lab.settings();
        lab
    }

    fn cable(&mut self) -> &mut crate::virtual_rig::Cable {
        match self.master.wire_mut() {
            Transport::InProcess { cable, .. } => cable,
            Transport::Socket { .. } => unreachable!(),
        }
    }

    fn settings(&mut self) -> Settings {
        let devices = self.devices;
        settings_of(&mut self.cable().segment, devices)
    }

    /// The settings that differ from those at power-up.
    fn changed(&mut self) -> Settings {
        let mut settings = self.settings();
        settings.retain(|setting| !self.at_power_up.contains(setting));
        settings
    }

    fn run(&mut self, cycles: usize, command: &Command) {
        for _ in 0..cycles {
            self.clock.wait_until(self.master.next_deadline_ns(), 0);
            self.master.exchange(command);
        }
    }

    /// Takes the cable from its master, which so can send nothing more, and gives it to a new one.
    fn hand_over(&mut self, settings: &RigSettings) {
        let spare = in_process(blueprint(settings).unwrap(), &self.clock);
        let wire = std::mem::replace(self.master.wire_mut(), spare);
        self.master = Master::new(plan(settings, 0, 0), wire, self.clock.clone()).unwrap();
    }

    #[track_caller]
    fn assert_restored(&mut self) {
        assert_eq!(self.master.close(), None);
        assert_eq!(self.changed(), []);
    }
}

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X} ")).collect()
}

#[test]
fn a_start_up_object_of_any_length_arrives_and_its_old_value_comes_back() {
    // A mailbox of 128 bytes holds 112 in its first message, and 119 in each further one.
    for length in [1, 3, 4, 5, 8, 9, 112, 113, 119, 120, 231, 232, 1024] {
        let data: Vec<u8> = (0..length).map(|n| (n % 251 + 1) as u8).collect();
        let list = format!(
            "bus.devices.1.startup=[{{index=0x2100,data='{}'}}]",
            hexadecimal(&data)
        );
        let mut lab = Lab::new(&load("virtual", &[&list]), |plan| {
            for object in &mut plan.devices[1].long_objects {
                object.data = (0..length).map(|n| (n % 241) as u8).collect();
            }
        });
        lab.master.start(&NEVER).unwrap();
        let (.., written) = lab
            .changed()
            .into_iter()
            .find(|setting| setting.1 == 0x2100)
            .unwrap();
        assert_eq!(written[..length], data);
        lab.assert_restored();
    }
}

#[test]
fn a_torque_offset_is_zero_while_the_bench_runs() {
    let offset = "bus.devices.0.startup=[{index=0x60B2,bits=16,value=200,keep=true}]";
    let mut lab = Lab::new(&load("virtual", &[offset]), |_| {});
    let offset = |lab: &mut Lab| {
        let mut settings = lab.settings().into_iter();
        settings
            .find(|setting| setting.0 == 0 && setting.1 == 0x60B2)
            .unwrap()
            .3
    };
    lab.master.start(&NEVER).unwrap();
    assert_eq!(offset(&mut lab)[..2], [0, 0]);
    assert_eq!(lab.master.close(), None);
    assert_eq!(offset(&mut lab)[..2], [200, 0]);
}

#[test]
fn a_number_of_64_bits_and_a_whole_record_are_written_and_a_kept_value_stays() {
    let list = "bus.devices.1.startup=[{index=0x2100,bits=64,value=-2},\
                {index=0x1C32,complete_access=true,data='0100 0100'},\
                {index=0x2101,bits=16,value=7,keep=true}]";
    let mut settings = load(
        "virtual",
        &[list, "bus.generator.drive.sync.assign_activate=0x0700"],
    );
    settings.bus.watchdog_s = 0.1;
    let mut lab = Lab::new(&settings, |_| {});
    lab.master.start(&NEVER).unwrap();
    let setting = |index, subindex, value: i64| (1, index, subindex, value.to_le_bytes().to_vec());
    for written in [setting(0x2100, 0, -2), setting(0x1C32, 1, 1)] {
        assert!(lab.changed().contains(&written), "{written:?}");
    }
    assert_eq!(lab.master.close(), None);
    assert_eq!(lab.changed(), [setting(0x2101, 0, 7)]);
}

#[test]
fn every_preset_leaves_its_devices_as_it_found_them() {
    for preset in config::presets::names("rig") {
        let mut lab = Lab::new(&load(preset, &[]), |_| {});
        lab.master.start(&NEVER).unwrap();
        lab.run(30, &LOAD);
        assert_ne!(lab.changed(), [], "{preset}");
        lab.assert_restored();
    }
}

#[test]
fn a_start_with_a_lower_overload_does_not_get_the_next_one_refused() {
    let mut lab = Lab::new(&load("virtual", &[]), |_| {});
    for overload in [
        "motor.overload=1.5",
        "motor.overload=1.0",
        "motor.overload=1.5",
    ] {
        lab.hand_over(&load("virtual", &[overload]));
        lab.master.start(&NEVER).unwrap();
        lab.assert_restored();
    }
}

#[test]
fn the_settings_come_back_after_a_drive_fault_a_watchdog_and_a_restart() {
    let mut lab = Lab::new(&load("virtual-modes", &["bus.watchdog_s=0.02"]), |_| {});
    lab.master.start(&NEVER).unwrap();
    lab.run(30, &LOAD);
    lab.cable()
        .segment
        .set_failure(MachineRole::Motor, Some(0x2310));
    lab.run(5, &LOAD);
    lab.master.start(&NEVER).unwrap();
    lab.clock.wait_until(lab.clock.now_ns() + 50_000_000, 0);
    lab.run(1, &LOAD);
    assert_says(lab.master.fault().unwrap(), "SAFE-OP");
    lab.assert_restored();
}

#[test]
fn the_settings_come_back_after_a_start_up_that_fails_early_or_late() {
    let spoils: [fn(&mut Blueprint); 3] = [
        |plan| plan.devices[1].quirks.objects = vec![(0x6007, 0, Some(0))],
        // It refuses the mapping halfway, when its assignment and its PDO are both empty.
        |plan| {
            plan.devices[1].quirks.objects = vec![
                (0x603F, 0, None),
                (0x1A00, 0, Some(4)),
                (0x1A00, 5, Some(0)),
            ]
        },
        |plan| plan.devices[1].quirks.refuses_safe_op = Some(0x001D),
    ];
    for spoil in spoils {
        let mut lab = Lab::new(&load("virtual", &[]), spoil);
        lab.master.start(&NEVER).unwrap_err();
        assert_eq!(lab.changed(), []);
        assert_eq!(lab.master.close(), None);
    }
}

#[test]
fn what_a_pulled_cable_leaves_behind_is_reported_and_is_restored_once_the_bus_is_back() {
    use crate::virtual_rig::FrameFault::Lost;
    let mut lab = Lab::new(&load("virtual", &[]), |_| {});
    lab.master.start(&NEVER).unwrap();
    lab.cable().set_fault(Lost, true);
    let warning = lab.master.close().unwrap();
    assert_says(
        &warning,
        "motor drive (position 0) could not be reached; generator drive",
    );
    assert_says(&warning, "off and on");
    lab.cable().set_fault(Lost, false);
    lab.master.start(&NEVER).unwrap();
    lab.assert_restored();
}

#[test]
fn a_drive_never_gets_the_old_settings_of_one_that_has_left_the_bus() {
    let own_limit =
        |plan: &mut Blueprint| plan.devices[0].quirks.objects = vec![(0x6072, 0, Some(9000))];
    let mut lab = Lab::new(&load("virtual", &[]), own_limit);
    lab.master.start(&NEVER).unwrap();
    lab.cable().segment.set_missing(0, true);
    // The second drive now gets the address that the first one had.
    assert_says(lab.master.start(&NEVER).unwrap_err(), "the bus has 1");
    let warning = lab.master.close().unwrap();
    assert!(
        warning.contains("motor drive") && !warning.contains("generator"),
        "{warning}"
    );
    assert_eq!(lab.changed(), []);
}

#[test]
fn after_a_kill_the_same_rig_starts_again_and_a_stronger_one_is_told_to_switch_the_drive_off() {
    let gentle = load("virtual", &["motor.overload=1.0"]);
    let mut lab = Lab::new(&gentle, |_| {});
    lab.master.start(&NEVER).unwrap();
    lab.hand_over(&gentle);
    lab.master.start(&NEVER).unwrap();
    lab.hand_over(&load("virtual", &[]));
    assert_says(
        lab.master.start(&NEVER).unwrap_err(),
        "switch the drive off and on",
    );
    for missing in [true, false] {
        lab.cable().segment.set_missing(0, missing);
    }
    lab.master.start(&NEVER).unwrap();
}

#[test]
fn an_object_that_cannot_be_read_is_written_and_named_as_one_that_stays() {
    let list = "bus.devices.1.startup=[{index=0x2100,bits=16,value=7}]";
    let mut lab = Lab::new(&load("virtual", &[list]), |_| {});
    let drive = lab.cable().segment.device(1);
    drive.set_unreadable(drive.place_of(0x2100, 0).unwrap(), true);
    lab.master.start(&NEVER).unwrap();
    assert_says(
        lab.master.take_notice().unwrap(),
        "position 1 does not let 0x2100:0 be read",
    );
    lab.master.close();
    assert_eq!(lab.changed(), [(1, 0x2100, 0, 7u64.to_le_bytes().into())]);
}

//! Runs every row of the fault table in docs/safety.md. The table's counts of cycles are bounds that
//! are worked out here from the rig's figures, and the virtual rig must keep within them.

use super::*;

const DOCUMENT: &str = include_str!("../../../docs/safety.md");

/// When each fault strikes: the motor then drives the shaft hard.
const AT_S: f64 = 25.0;
const TORQUE_AT_FAULT_NM: std::ops::Range<f64> = 29.0..31.0;

/// The limits that the table states, which are those of a hardware preset.
const BASE: [&str; 6] = [
    "controller=cl2.2",
    "sea=regular:height=1.5,period=10",
    "run.duration_s=60",
    "rig.safety.max_lost_frames=3",
    "rig.safety.max_gap_s=0.01",
    "rig.bus.watchdog_s=0.02",
];

enum Cause {
    /// The rest of an entry of `faults`.
    Injected(&'static str),
    /// Settings under which the alarm comes when the sea brings it.
    Settings(&'static [&'static str]),
    Unreliable(u8),
    Operator(Action),
    Stall,
}

fn cause_of(row: &str) -> Cause {
    use Cause::*;
    match row {
        "One frame lost" => Injected("kind='lost-frames',cycles=1"),
        "One frame late" => Injected("kind='late-frames',cycles=1"),
        "One frame corrupt" => Injected("kind='corrupt-frames',cycles=1"),
        "Every frame duplicated" => Injected("kind='duplicated-frames'"),
        "CoE emergency message" => Injected("kind='coe-emergency',machine='motor',code=0x3220"),
        "Four frames lost" => Injected("kind='lost-frames',cycles=4"),
        "All frames lost" => Injected("kind='lost-frames'"),
        "All frames late" => Injected("kind='late-frames'"),
        "All frames corrupt" => Injected("kind='corrupt-frames'"),
        "Motor drive fault" => Injected("kind='drive-fault',machine='motor'"),
        "Generator drive fault" => Injected("kind='drive-fault',machine='generator'"),
        "Motor drive missing" => Injected("kind='missing-device',position=0"),
        "Generator drive missing" => Injected("kind='missing-device',position=1"),
        "Emergency stop" => Injected("kind='emergency-stop'"),
        "Controller freezes" => Injected("kind='controller-freeze'"),
        "Controller panics" => Unreliable(0),
        "Controller reports an error" => Unreliable(1),
        "Controller demands NaN" => Unreliable(2),
        "Host stalls for 15 ms" => Stall,
        "Controlled stop" => Operator(Action::Stop),
        "Immediate stop" => Operator(Action::ImmediateStop),
        "Stuck valve and generator drop-out" => {
            Settings(&["faults=[{kind='stuck-valve',at_s=1},{kind='generator-drop-out',at_s=1}]"])
        }
        "Rig overspeed" => Settings(&["scaling.speed_ratio=0.7"]),
        "Motor gives 20 % more than its limit" => Settings(&[
            "rig.virtual.motor_torque_gain=1.2",
            "rig.safety.torque_tolerance=1",
            "rig.motor.rated_power_w=3000",
        ]),
        "Water at the chamber's roof" => Settings(&["plant.take_off.air_height_m=0.4"]),
        "Motor overloaded" => Settings(&[
            "rig.motor.rated_power_w=3000",
            "rig.motor.overload_s=0.1",
            "run.allow_saturation=true",
        ]),
        "Motor held at its limit" => Settings(&["rig.motor.rated_power_w=1500"]),
        _ => panic!("the row {row:?} has no test"),
    }
}

/// The most cycles from a fault to its alarm. Absent where the alarm waits for the sea.
fn most_to_alarm(cause: &Cause, alarm: AlarmKind, test: &Test) -> Option<u32> {
    let rig = &test.settings.rig;
    if let Cause::Settings(_) = cause {
        return None;
    }
    Some(match alarm {
        AlarmKind::FramesLost => rig.safety.max_lost_frames + 1,
        // The next question is asked within one period of 0.1 s, and its answer may take three.
        AlarmKind::ControllerLate => {
            (0.4 / test.similitude.factors.time * rig.cycle_hz).ceil() as u32 + 1
        }
        // The next cycle sees it.
        _ => 1,
    })
}

/// The most cycles until the motor drives with less than 1 % of its rating. They count from the
/// fault, or from the alarm if that waits for the sea.
fn most_to_no_torque(cause: &Cause, to_alarm: Option<u32>, test: &Test) -> u32 {
    let rig = &test.settings.rig;
    if let Cause::Injected("kind='lost-frames'" | "kind='corrupt-frames'") = cause {
        // No command arrives, so the drive's watchdog must act.
        return (rig.bus.watchdog_s * rig.cycle_hz).ceil() as u32 + 1;
    }
    let from_nm = match to_alarm {
        Some(_) => TORQUE_AT_FAULT_NM.end,
        None => rig.virtual_rig.motor_torque_gain * rig.motor.peak_torque_nm(),
    };
    let decay_s = rig.shaft.torque_delay_s * (from_nm / (0.01 * rig.motor.rated_torque_nm())).ln();
    // The next frame carries the command, and the torque then decays through the drive's lag.
    to_alarm.unwrap_or(0) + 1 + (decay_s * rig.cycle_hz).ceil() as u32
}

/// The cells of a row after its name, once the virtual rig has kept to them.
fn measure(cause: &Cause) -> [String; 5] {
    let mut assignments: Vec<String> = BASE.map(Into::into).into();
    match cause {
        Cause::Injected(fault) => assignments.push(format!("faults=[{{at_s={AT_S},{fault}}}]")),
        Cause::Settings(more) => assignments.extend(more.iter().map(|&a| a.into())),
        Cause::Unreliable(way) => {
            assignments.push(format!("controller=unreliable:at_s={AT_S},way={way}"))
        }
        Cause::Operator(_) | Cause::Stall => {}
    }
    let test = prepare(&assignments);
    let negligible_nm = 0.01 * test.settings.rig.motor.rated_torque_nm();
    let mut stepper = Stepper::new(&test);
    let timed = !matches!(cause, Cause::Settings(_));
    if timed {
        stepper.until(|_, sample, _| sample.time_s >= AT_S - 0.01);
        let torque_nm = stepper.bus.truth().unwrap().motor_torque_nm;
        assert!(TORQUE_AT_FAULT_NM.contains(&torque_nm), "{torque_nm}");
        stepper.until(|_, sample, _| sample.time_s >= AT_S);
    }
    match cause {
        Cause::Operator(action) => assert!(stepper.operator.act(action.clone())),
        Cause::Stall => stepper
            .clock
            .wait_until(stepper.clock.now_ns() + 15_000_000, 0),
        _ => {}
    }
    let (mut cycle, mut driving, mut lost) = (0, 0, 0);
    let to_alarm = stepper.until(|stepper, sample, truth| {
        cycle += 1;
        driving = if truth.motor_torque_nm > negligible_nm {
            cycle
        } else {
            driving
        };
        lost += u32::from(sample.frame_lost);
        stepper.cycle.supervisor.state() >= State::SlowDown
    });
    let (state, command) = (stepper.cycle.supervisor.state(), stepper.cycle.command);
    assert!(
        command.motor.nm <= 0.0,
        "the next frame still drives the motor"
    );
    let first = stepper.cycle.supervisor.deciding_alarm();
    let mut braked = false;
    stepper.until(|stepper, _, truth| {
        cycle += 1;
        // Near rest a braking machine may push either way.
        let pushes = truth.motor_torque_nm > negligible_nm && truth.speed_rad_s > 2.0;
        driving = if pushes { cycle } else { driving };
        braked |= stepper.cycle.command.enable && truth.speed_rad_s < 2.0;
        stepper.has_ended()
    });
    assert!(!stepper.cycle.command.enable);
    assert_eq!(stepper.operator.orders().armed(), first.is_none());
    stepper.until(|_, _, truth| truth.speed_rad_s == 0.0);
    stepper.finish();
    let Some(alarm) = first else {
        return [
            format!("none; {lost} counted"),
            "active".into(),
            "–".into(),
            "–".into(),
            "test completes".into(),
        ];
    };
    let alarm_bound = most_to_alarm(cause, alarm.kind(), &test);
    let torque_bound = most_to_no_torque(cause, alarm_bound, &test);
    let to_no_torque = (driving + 1_u32).saturating_sub(if timed { 0 } else { to_alarm });
    assert!(
        alarm_bound.is_none_or(|bound| to_alarm <= bound),
        "{alarm}: {to_alarm} cycles"
    );
    assert!(
        to_no_torque <= torque_bound,
        "{alarm}: {to_no_torque} cycles"
    );
    [
        format!("`{}`", alarm.code()),
        state.name().into(),
        alarm_bound.map_or("–".into(), |bound| bound.to_string()),
        torque_bound.to_string(),
        if braked { "braked" } else { "coasts" }.into(),
    ]
}

#[test]
fn every_row_of_the_fault_table_holds() {
    let lines = DOCUMENT
        .lines()
        .skip_while(|l| !l.starts_with("| Fault | Alarm |"));
    let rows: Vec<&str> = lines.skip(2).take_while(|l| l.starts_with('|')).collect();
    assert!(rows.len() >= 25);
    let measured = rows.iter().map(|row| {
        let name = row.split('|').nth(1).unwrap().trim();
        format!("| {name} | {} |", measure(&cause_of(name)).join(" | "))
    });
    let measured: Vec<String> = measured.collect();
    assert!(measured == rows, "the rig gives:\n{}", measured.join("\n"));
}

//! Arming, limits, resets and the operator's actions.

use super::*;
use crate::record::EventKind;

#[test]
fn a_test_passes_through_the_states_in_order_and_ends_at_rest() {
    let mut witness = Witness::default();
    let summary = run(&prepare(&["run.duration_s=2"]), &mut witness);
    let mut states: Vec<_> = witness.samples.iter().map(|s| s.state).collect();
    states.dedup();
    states.retain(|&state| state != State::Boot);
    assert_eq!(
        states,
        [State::Checks, State::RunUp, State::Active, State::SlowDown]
    );
    assert_eq!(summary.performance.duration_s, 2.0);
    assert!(witness.samples.last().unwrap().rig_speed_rad_s.abs() < 0.2);
    assert_eq!(
        summary.run.unwrap().timing.cycles,
        witness.samples.len() as u64
    );
}

#[test]
fn no_torque_flows_until_the_operator_arms() {
    let mut stepper = Stepper::new(&prepare(&["run.duration_s=2"]));
    stepper.operator.trip();
    stepper.operator.reset_succeeded();
    for _ in 0..2000 {
        assert_eq!(stepper.step().0.state, State::Boot);
        let command = stepper.cycle.command;
        assert_eq!(
            (command.enable, command.motor.nm, command.generator.nm),
            (false, 0.0, 0.0)
        );
    }
    stepper.operator.act(Action::Arm);
    stepper.until(|_, sample, _| sample.state == State::Active);
    stepper.finish();
}

#[test]
fn after_a_trip_the_same_bus_runs_again_only_once_reset_and_armed() {
    for fault in [
        "'drive-fault',machine='generator'",
        "'missing-device',position=0",
        "'lost-frames'",
    ] {
        let faulty = prepare(&[
            &format!("faults=[{{kind={fault},at_s=1}}]"),
            "run.duration_s=2",
        ]);
        let (sound, operator) = (prepare(&["run.duration_s=2"]), armed());
        let mut bench = open(&faulty, &operator);
        assert_eq!(
            bench.run(&faulty, None, &mut ()).unwrap().outcome,
            Outcome::Tripped
        );
        assert!(bench.run(&sound, None, &mut ()).is_err());
        bench.reset().unwrap();
        assert!(!operator.orders().armed());
        operator.act(Action::Arm);
        assert!(
            twin_error_percent(&bench.run(&sound, None, &mut ()).unwrap()) < 0.3,
            "{fault}"
        );
    }
}

#[test]
fn a_torque_past_the_rigs_limit_is_clipped_and_counted() {
    let test = prepare(&[
        "controller=unreliable:at_s=1,way=3",
        "rig.generator.rated_power_w=2000",
        "run.duration_s=1.5",
    ]);
    let mut witness = Witness::default();
    let summary = run(&test, &mut witness);
    let commands = witness.samples.iter().map(|s| s.rig_generator_command_nm);
    assert_eq!(commands.fold(0.0, f64::max), 1.5 * 2000.0 / 80.42);
    // Half a second of the sea is 354 cycles.
    let saturated = summary.run.unwrap().saturated_cycles;
    assert!((350..=354).contains(&saturated), "{saturated}");
    assert!(summary.notes.iter().any(|note| note.contains("clipped")));
}

#[test]
fn a_generator_that_holds_its_torque_does_not_turn_a_turbine_backwards() {
    let test = prepare(&[
        "controller=torque-law:a=300,b=0",
        "sea=calm",
        "run.duration_s=10",
    ]);
    let mut witness = Witness::default();
    assert_eq!(run(&test, &mut witness).outcome, Outcome::Completed);
    let active = witness.samples.iter().filter(|s| s.state == State::Active);
    let lowest = active.map(|s| s.speed_rad_s).fold(f64::MAX, f64::min);
    assert!(lowest.abs() < 0.5, "{lowest}");
}

#[test]
fn a_changed_parameter_reaches_both_controllers_and_one_out_of_bounds_neither() {
    let (test, operator) = (prepare(&["run.duration_s=150"]), armed());
    for value in [3e-3, 1.0] {
        let name = "a".into();
        operator.act(Action::SetParameter { name, value });
    }
    let mut witness = Witness::default();
    let summary = open(&test, &operator)
        .run(&test, None, &mut witness)
        .unwrap();
    assert!(twin_error_percent(&summary) < 0.3);
    let last = witness
        .samples
        .iter()
        .rfind(|s| s.state == State::Active)
        .unwrap();
    let a = last.generator_demand_nm / last.speed_rad_s.powi(2);
    crate::test_support::assert_within_percent(a, 3e-3, 5.0);
    witness
        .events
        .retain(|event| event.kind == EventKind::Action);
    assert_eq!(witness.events[1].text, "operator: set a = 0.003");
    assert!(
        witness.events[2]
            .text
            .contains("refused: it must be between 0 and 0.0044")
    );
}

#[test]
fn the_proposed_scale_fits_where_the_given_one_does_not() {
    for inertia in ["scaling.inertia=matched", "scaling.inertia=emulated"] {
        let heavy = [
            "sea=mutriku-ss14",
            "controller=cl2.3",
            "run.duration_s=300",
            inertia,
        ];
        let too_fast = prepare(&[&heavy[..], &["scaling.speed_ratio=0.8"]].concat());
        let prediction = Prediction::of(&too_fast, false).unwrap();
        assert_eq!(prediction.require_fit().unwrap_err().exit_status(), 2);
        let flags = prediction.proposed_flags().unwrap();
        let proposed = flags.split(' ').filter(|&word| word != "--set");
        let test = prepare(&heavy.into_iter().chain(proposed).collect::<Vec<_>>());
        let envelope = Prediction::of(&test, false).unwrap().envelope;
        let usage = envelope.iter().map(|row| row.usage()).fold(0.0, f64::max);
        assert!((0.75..=0.9).contains(&usage), "{usage}");
        let summary = run(&test, &mut ());
        assert_eq!(
            (summary.outcome, summary.run.unwrap().saturated_cycles),
            (Outcome::Completed, 0)
        );
    }
}

#[test]
fn the_recorded_configuration_repeats_the_test() {
    for controller in ["cl1", "cl4.2", "hybrid", "bca"] {
        let test = prepare(&[
            &format!("controller={controller}"),
            "run.duration_s=60",
            "run.seed=7",
            "faults=[{kind='sensor-noise',signal='speed',size=2,at_s=1}]",
        ]);
        let file = tempfile::NamedTempFile::new().unwrap();
        let description = test
            .describe(crate::record::RigKind::None, false, &[])
            .unwrap();
        std::fs::write(&file, description.configuration).unwrap();
        let again = Test::prepare(&crate::config::Node::from_file(file.path()).unwrap()).unwrap();
        assert_eq!(simulated(&again).performance, simulated(&test).performance);
    }
}

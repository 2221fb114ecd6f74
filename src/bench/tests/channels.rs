//! The rig's own sensors in a whole test, and what plants and controllers publish.

use super::*;
use crate::campaign::judge_run;
use crate::control::Channel;
use crate::record::Origin;
use crate::test_support::assert_within_percent;

fn instrumented(more: &[&str]) -> Test {
    prepare(&[&["rig=virtual-instrumented", "run.duration_s=40"], more].concat())
}

/// Runs a test to its end, and gives each cycle of the sea's truth and the last cycle's.
fn truths(test: &Test) -> (Vec<ShaftTruth>, ShaftTruth) {
    let mut stepper = Stepper::new(test);
    let mut of_sea = Vec::new();
    stepper.until(|stepper, sample, truth| {
        if sample.state == State::Active {
            of_sea.push(truth);
        }
        stepper.has_ended()
    });
    let last = stepper.bus.truth().unwrap();
    stepper.finish();
    (of_sea, last)
}

#[test]
fn the_measured_power_follows_the_truth_and_not_the_model() {
    for plant in ["plant=mutriku", "plant=two-body-absorber"] {
        let test = instrumented(&[plant]);
        let (sea, _) = truths(&test);
        let mean =
            |value: fn(&ShaftTruth) -> f64| sea.iter().map(value).sum::<f64>() / sea.len() as f64;
        let electrical_w = mean(|truth| truth.electrical_power_w);
        let shaft_w = mean(|truth| truth.shaft_torque_nm * truth.speed_rad_s);

        let summary = run(&test, &mut ());
        let power = summary.rig_power.unwrap();
        assert_eq!(summary.electrical_power_source, Origin::Measured);
        assert_within_percent(
            power.measured_electrical_power_w.unwrap(),
            electrical_w,
            0.5,
        );
        assert_within_percent(
            power.measured_efficiency.unwrap(),
            electrical_w / shaft_w,
            0.5,
        );
        assert!((power.modelled_electrical_power_w.unwrap() / electrical_w - 1.0).abs() > 0.02);
        assert_eq!(judge_run(&summary).verdict, Verdict::Pass, "{plant}");
        // The preset's transducer reads 0.6 N m at rest.
        assert_within_percent(
            summary.channels["shaft_torque_nm"].zero_offset.unwrap(),
            0.6,
            3.0,
        );
    }
}

#[test]
fn a_model_without_losses_gives_the_drives_shaft_power_at_rig_scale() {
    let summary = run(
        &instrumented(&["plant.generator.losses={kind='none'}"]),
        &mut (),
    );
    assert_within_percent(
        summary.rig_power.unwrap().modelled_efficiency.unwrap(),
        1.0,
        1e-6,
    );
}

#[test]
fn without_a_sensor_the_power_is_modelled_and_a_simulation_measures_nothing() {
    let on_rig = run(&prepare(&["run.duration_s=2"]), &mut ());
    assert_eq!(
        (on_rig.electrical_power_source, on_rig.rig_power),
        (Origin::Modelled, None)
    );
    assert_eq!(
        on_rig.figure_sources["mean_electrical_power_w"],
        Origin::Modelled
    );
    assert_eq!(
        on_rig.figure_sources["rms_generator_torque_nm"],
        Origin::Measured
    );

    let ideal = simulated(&instrumented(&[]));
    assert!(ideal.channels.is_empty() && ideal.electrical_power_source == Origin::Modelled);
    assert!(
        ideal
            .figure_sources
            .values()
            .all(|&source| source == Origin::Modelled)
    );
}

#[test]
fn a_hot_winding_a_broken_wire_and_a_high_dc_link_each_end_at_rest_and_name_their_channel() {
    let hot = "rig.virtual.generator_winding={time_constant_s=5,rise_c=9000}";
    let broken = "faults=[{kind='broken-wire',channel='shaft_torque_nm',at_s=10}]";
    for (setting, words, verdict) in [
        (hot, "generator_winding_c is 155.", Verdict::Invalid),
        (broken, "shaft_torque_nm is lost", Verdict::Tripped),
        (
            "rig.virtual.dc_link.rise_v=6000",
            "dc_link_v is ",
            Verdict::Invalid,
        ),
    ] {
        let test = instrumented(&[setting]);
        let summary = run(&test, &mut ());
        assert_eq!(summary.alarms, ["channel-limit"], "{setting}");
        assert!(
            summary.reason.as_ref().unwrap().contains(words),
            "{:?}",
            summary.reason
        );
        assert!(summary.performance.sea_started() && summary.run.as_ref().unwrap().shaft_stopped);
        assert_eq!(judge_run(&summary).verdict, verdict, "{setting}");
        let (_, last) = truths(&test);
        // A shaft that coasts is seen at rest when its noisy speed first shows that.
        let rig = &test.settings.rig;
        let rest_rad_s =
            0.005 * rig.shaft.overspeed_rad_s + 5.0 * rig.virtual_rig.speed_noise_rad_s;
        assert!(last.speed_rad_s.abs() < rest_rad_s, "{last:?}");
    }
}

#[test]
fn no_machine_brakes_into_a_dc_link_that_has_tripped() {
    let mut witness = Witness::default();
    run(
        &instrumented(&["rig.virtual.dc_link.rise_v=6000"]),
        &mut witness,
    );
    let mut after = witness
        .samples
        .iter()
        .filter(|sample| sample.state > State::Active)
        .peekable();
    assert!(after.peek().unwrap().rig_speed_rad_s > 20.0);
    assert!(
        after
            .all(|sample| sample.rig_generator_command_nm == 0.0
                && sample.rig_motor_command_nm == 0.0)
    );
}

#[test]
fn the_drives_are_never_enabled_beside_a_channel_that_is_past_its_limit() {
    let mut stepper = Stepper::new(&instrumented(&[
        "rig.channels.generator_winding_c.trip_above=15",
    ]));
    stepper.until(|stepper, _, _| {
        assert!(!stepper.cycle.command.enable);
        stepper.has_ended()
    });
    assert_eq!(stepper.cycle.supervisor.alarms()[0].code(), "channel-limit");
}

#[test]
fn a_power_channel_that_was_lost_for_a_while_gives_no_mean_power() {
    let mut test = instrumented(&[
        "faults=[{kind='broken-wire',channel='measured_electrical_power_w',at_s=10,duration_s=10}]",
    ]);
    for channel in test.settings.rig.channels.0.values_mut() {
        channel.trip_above = None;
        channel.trip_below = None;
    }
    let summary = run(&test, &mut ());
    assert_eq!(summary.outcome, Outcome::Completed);
    assert_within_percent(
        summary.channels["measured_electrical_power_w"]
            .missing_percent
            .unwrap(),
        25.0,
        0.1,
    );
    assert_eq!(summary.rig_power.unwrap().measured_electrical_power_w, None);
    assert_eq!(summary.electrical_power_source, Origin::Modelled);
    assert!(summary.notes.concat().contains("gives no mean power"));
}

#[test]
fn a_limit_of_warning_and_a_sensor_with_the_wrong_sign_are_noted() {
    let notes = |setting| run(&instrumented(&[setting]), &mut ()).notes.concat();
    assert!(
        notes("rig.virtual.sensors.measured_electrical_power_w.offset=2000")
            .contains("is more than")
    );
    assert!(!notes("run.seed=1").contains("channel"));
    assert!(notes("rig.channels.dc_link_v.warn_above=565").contains("dc_link_v went above"));
    assert!(
        notes("rig.virtual.sensors.measured_electrical_power_w.gain_error=-2")
            .contains("sign is probably wrong")
    );
}

#[test]
fn a_torque_channel_that_disagrees_with_the_drive_is_noted() {
    // In a short test, the energy that stays in the rotor could explain the difference.
    let is_noted = |gain_error: f64| {
        let error = format!("rig.virtual.sensors.shaft_torque_nm.gain_error={gain_error}");
        let test = instrumented(&["sea=mutriku-ss10", "run.duration_s=200", &error]);
        let notes = run(&test, &mut ()).notes.concat();
        notes.contains("by the torque channel")
    };
    assert!(is_noted(0.3));
    assert!(!is_noted(0.0));
}

#[test]
fn sixty_four_channels_make_no_allocation_in_the_cycle() {
    let mut settings = vec![
        "rig=virtual-instrumented".to_owned(),
        "plant=sparbuoy".into(),
        "run.duration_s=3".into(),
    ];
    let sources = [
        "{kind='analog',position=3,channel=3},table=[[-10,0],[0,1],[10,5]]",
        "{kind='object',position=0,index=0x6077,type='i16'},filter_s=0.1",
        "{kind='product',of=['shaft_torque_nm','rig_speed_rad_s']},zero_at_rest=true",
        "{kind='sdo',position=5,index=0x2100,type='u16',period_s=0.1,timeout_s=5}",
    ];
    for number in 0..60 {
        settings.push(format!(
            "rig.channels.c{number}={{unit='',trip_above=1e9,source={}}}",
            sources[number % 4]
        ));
    }
    let mut stepper = Stepper::new(&prepare(&settings));
    drop(std::thread::current());
    let mut most_values = 0;
    while !stepper.has_ended() {
        assert_eq!(
            allocation_counter::measure(|| stepper.run_cycle()).count_total,
            0
        );
        while stepper.inbox.note_until(u64::MAX).is_some() {}
        let added = stepper.inbox.sample().unwrap().added;
        most_values = most_values.max(added.iter().filter(|value| value.is_finite()).count());
    }
    // The spar buoy adds the motion of its two bodies.
    assert_eq!(
        (most_values, stepper.cycle.supervisor.alarms()),
        (64 + 4, &[][..])
    );
    stepper.finish();
}

/// The values of one added channel, beside each sample of the sea.
fn of_sea(witness: &Witness, index: usize) -> impl Iterator<Item = (&Sample, f64)> {
    let sea = witness
        .samples
        .iter()
        .filter(|sample| sample.state == State::Active);
    sea.map(move |sample| (sample, sample.added[index].into()))
}

#[test]
fn the_bodies_motions_differ_by_the_take_offs() {
    let mut witness = Witness::default();
    let test = prepare(&["plant=two-body-absorber", "run.duration_s=30"]);
    let summary = simulate(&test, None, &Operator::default(), &mut witness).unwrap();
    for ((sample, first_m), (_, second_m)) in of_sea(&witness, 0).zip(of_sea(&witness, 2)) {
        assert!((first_m - second_m - sample.position_m).abs() < 1e-6);
    }
    assert!(summary.channels["body_1_position_m"].rms.unwrap() > 1e-3);
}

#[test]
fn a_converter_takes_its_share_in_both_directions_and_changes_no_other_figure() {
    let plain = [
        "plant=two-body-absorber",
        "controller=reactive",
        "run.duration_s=30",
    ];
    let test = prepare(
        &[
            &plain[..],
            &["plant.converter={standing_loss_w=1455,loss_share=0.091}"],
        ]
        .concat(),
    );
    let mut witness = Witness::default();
    let summary = simulate(&test, None, &Operator::default(), &mut witness).unwrap();
    let powers_w: Vec<_> = witness.samples[1..]
        .iter()
        .map(|sample| sample.electrical_power_w)
        .collect();
    assert!(powers_w.iter().any(|&power_w| power_w < -1e3));
    let passed_w =
        powers_w.iter().map(|power_w| power_w.abs()).sum::<f64>() / powers_w.len() as f64;
    let expected_w =
        summary.performance.mean_electrical_power_w.unwrap() - 0.091 * passed_w - 1455.0;
    assert_within_percent(summary.mean_grid_power_w.unwrap(), expected_w, 0.01);

    let without = simulated(&prepare(&plain));
    assert_eq!(
        (without.performance, without.mean_grid_power_w),
        (summary.performance, None)
    );
}

/// Publishes the speed that it last measured, under a name that may clash.
struct Echo {
    name: &'static str,
    speed_rad_s: f64,
}

impl Controller for Echo {
    fn step(&mut self, m: &Measurement) -> Result<Demand, ControllerError> {
        self.speed_rad_s = m.speed_rad_s;
        Ok(Demand::torque(1e-3 * m.speed_rad_s.powi(2)))
    }

    fn channels(&self) -> Vec<Channel> {
        vec![Channel::new(self.name, "rad/s")]
    }

    fn publish(&self, values: &mut [f64]) {
        values[0] = self.speed_rad_s;
    }
}

#[test]
fn a_controller_publishes_on_the_rig_and_in_a_simulation_but_not_under_a_name_that_is_taken() {
    control::register("echo", |given| {
        let name = if given.get("clash").is_some() {
            "response_us"
        } else {
            "seen_rad_s"
        };
        Ok(Echo {
            name,
            speed_rad_s: 0.0,
        })
    });
    let test = prepare(&["controller=echo", "run.duration_s=30"]);
    for summary in [run(&test, &mut ()), simulated(&test)] {
        let seen = &summary.channels["controller_seen_rad_s"];
        assert_within_percent(
            seen.mean.unwrap(),
            summary.performance.mean_speed_rad_s.unwrap(),
            0.3,
        );
        assert_eq!(seen.about.origin, Origin::Modelled);
    }
    let clashing = prepare(&["controller=echo:clash=1"]);
    let error = simulate(&clashing, None, &Operator::default(), &mut ()).unwrap_err();
    assert!(error.to_string().contains("clashes with the channel"));
}

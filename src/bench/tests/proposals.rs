//! The scale that `check` proposes.

use super::*;

/// 5 kW at 3000 rpm, on a shaft of 0.02 kg m².
const SMALL_RIG: [&str; 9] = [
    "rig.shaft.inertia_kg_m2=0.02",
    "rig.shaft.overspeed_rad_s=345",
    "rig.shaft.coulomb_friction_nm=0.1",
    "rig.shaft.viscous_friction_nm_s=0.0005",
    "rig.motor.rated_power_w=5000",
    "rig.motor.rated_speed_rad_s=314.16",
    "rig.generator.rated_power_w=5000",
    "rig.generator.rated_speed_rad_s=314.16",
    "run.duration_s=60",
];

fn proposed_flags(settings: &[&str]) -> String {
    let prediction = Prediction::of(&prepare(settings), true).unwrap();
    prediction.proposed_flags().unwrap()
}

/// Applies the proposed flags, sees that they fit and run valid, and returns their prediction.
fn follow_proposal(settings: &[&str]) -> Prediction {
    let flags = proposed_flags(settings);
    let assignments = flags.split(' ').filter(|&word| word != "--set");
    let test = prepare(&[settings, &assignments.collect::<Vec<_>>()].concat());
    let prediction = Prediction::of(&test, false).unwrap();
    assert!(prediction.fits, "{:?}", prediction.problems);
    assert!(prediction.envelope.iter().all(|row| row.usage() <= 0.9));
    let error = twin_error_percent(&run(&test, &mut ()));
    assert!(error < 2.0, "{error} % with {flags}");
    prediction
}

#[test]
fn a_light_rig_is_offered_a_scale_that_loads_its_generator_to_more_than_half() {
    let envelope = follow_proposal(&SMALL_RIG).envelope;
    let mut rows = envelope.iter();
    let power = rows.find(|row| row.quantity == "rms generator power");
    assert!(power.unwrap().usage() > 0.51, "{power:?}");
}

#[test]
fn the_proposal_does_not_depend_on_the_ratios_that_it_starts_from() {
    let far_off = [
        "scaling.speed_ratio=0.001",
        "scaling.inertia=emulated",
        "scaling.generator_gain=500",
    ];
    assert_eq!(
        proposed_flags(&SMALL_RIG),
        proposed_flags(&[&SMALL_RIG[..], &far_off].concat())
    );
}

#[test]
fn a_plant_too_stiff_for_its_profile_is_offered_one_that_is_stable() {
    follow_proposal(&[
        "plant=two-body-absorber",
        "scaling.clock=froude",
        "run.duration_s=20",
    ]);
    follow_proposal(&[
        "plant=two-body-absorber",
        "plant.take_off.stiffness_n_per_m=4e9",
        "run.duration_s=20",
    ]);
}

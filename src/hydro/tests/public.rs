//! Real files of each solver.

use num_complex::Complex64;

use super::*;
use crate::plant::tests::{becalmed, preset};
use crate::plant::{Actuation, PlantSettings};
use crate::test_support::public_data;

const SPHERES: [&str; 5] = [
    "bem/wamit-sphere/sphere.out",
    "bem/wamit-sphere/sphere.1",
    "bem/nemoh3-sphere",
    "bem/capytaine-sphere/sphere_hydrodynamics.nc",
    "oes-task10/sphere.h5",
];

fn public(file: &str) -> (Hydrodynamics, ImportReport) {
    import(&public_data(file), &with(|o| o.density = Some(1000.0))).unwrap()
}

/// The sphere of IEA OES Task 10, held 1 m up, on a take-off too soft to matter.
fn sphere(file: &str) -> PlantSettings {
    let free = [
        "take_off={kind='rack',radius_m=1,stiffness_n_per_m=1e-6,damping_n_s_per_m=0}",
        "bodies=[{mass_kg=261800,start_position_m=1}]",
    ];
    PlantSettings {
        hydrodynamics: public(file).0,
        ..preset("uppsala-buoy", &free)
    }
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs SWELLBENCH_PUBLIC_DATA")]
fn the_sphere_has_its_published_coefficients_and_one_response_from_every_solver() {
    let spheres = SPHERES.map(sphere);
    for (file, sphere) in SPHERES.iter().zip(&spheres) {
        let model = &sphere.hydrodynamics;
        let (added_inf, memory) = (model.added_mass_inf_kg[0][0], model.memory(1.0)[(0, 0)]);
        assert_within_percent(added_inf, 130_859.0, 2.0);
        assert_within_percent(added_inf + memory.im, 152_180.0, 2.0);
        assert_within_percent(memory.re, 88_347.0, 2.0);
        assert_within_percent(model.stiffness_n_per_m[0][0], 78.488 * 9810.0, 0.1);
        // The force on a small body leads the wave, by its damping.
        assert!(model.excitation.at(0, 1.0).arg() > 0.1, "{file}");
        // Periods of 3.5 to 21 s. Nearer its irregular frequency, Nemoh's own force drifts off.
        for omega in (30..=180).map(|k| f64::from(k) / 100.0) {
            let motion = |plant: &PlantSettings| -> Complex64 {
                plant.heave_bodies().unwrap().response(omega).free_m_s
            };
            for other in &spheres {
                let off = (motion(sphere).norm() / motion(other).norm() - 1.0).abs();
                let turn = (motion(sphere) / motion(other)).arg().abs();
                assert!(
                    off < 0.03 && turn < 0.06,
                    "{file} at {omega} rad/s: {off} {turn}"
                );
            }
        }
    }
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs SWELLBENCH_PUBLIC_DATA")]
fn the_sphere_decays_within_the_band_of_oes_task_10() {
    for file in SPHERES {
        let mut plant = becalmed(&sphere(file), 0.0);
        let mut step = |_| {
            plant
                .step(0.01, Actuation::torque(0.0))
                .map(|()| plant.output())
                .unwrap()
        };
        let run: Vec<_> = (0..1000).map(&mut step).collect();
        let crests = run
            .windows(2)
            .filter(|pair| pair[0].velocity_m_s > 0.0 && pair[1].velocity_m_s <= 0.0);
        let crests: Vec<_> = crests
            .map(|pair| [pair[1].position_m, pair[1].time_s])
            .collect();
        let bands = [[0.631, 0.651], [4.37, 4.45], [0.341, 0.370], [8.66, 8.81]];
        assert_eq!(crests.len(), 2, "{file}");
        for (value, [low, high]) in crests.concat().into_iter().zip(bands) {
            assert!(
                (0.98 * low..=1.02 * high).contains(&value),
                "{file}: {crests:?}"
            );
        }
    }
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs SWELLBENCH_PUBLIC_DATA")]
fn rm3_and_the_spar_buoy_are_two_coupled_bodies() {
    // The solvers' own heave stiffness, and their coupling's damping at its peak.
    for (file, stiffness, omega, coupling) in [
        (
            "bem/wamit-rm3/rm3.out",
            [285.52 * 9810.0, 28.238 * 9810.0],
            0.82,
            -268e3,
        ),
        (
            "bem/aqwa-sparbuoy/floatingOWC.AH1",
            [1.7487e6, 1.0563e6],
            0.46,
            9.9e3,
        ),
    ] {
        let (model, report) = public(file);
        assert!(
            report.bodies == 2 && report.passive && report.fit_error < 0.03,
            "{report:?}"
        );
        for (body, expected) in stiffness.into_iter().enumerate() {
            assert_within_percent(model.stiffness_n_per_m[body][body], expected, 1e-6);
        }
        assert_within_percent(model.memory(omega)[(1, 0)].re, coupling, 5.0);
    }
}

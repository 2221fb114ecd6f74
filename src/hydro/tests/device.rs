//! Two bodies with analytic coefficients, and their results as each solver writes them.

use std::f64::consts::TAU;
use std::fmt::Write;

use num_complex::Complex64;

pub const RHO: f64 = 1025.0;
const G: f64 = 9.81;
pub const ADDED_INF: [[f64; 2]; 2] = [[2e5, -1e4], [-1e4, 5e5]];
pub const STIFFNESS: [f64; 2] = [8e5, 1e5];
pub const MASS: [f64; 2] = [3e5, 4e5];
pub const PAIRS: [(usize, usize); 4] = [(0, 0), (0, 1), (1, 0), (1, 1)];

/// The waves from 90° are there to be passed over, and are three times as strong.
const HEADINGS: [(f64, f64); 2] = [(90.0, 3.0), (0.0, 1.0)];

/// WAMIT's length scale.
const L: f64 = 2.0;

/// A folder's files by name. The first is the one to import.
pub type Files = Vec<(&'static str, Vec<u8>)>;

pub fn frequencies() -> impl Iterator<Item = f64> {
    (1..=40).map(|k| f64::from(k) / 8.0)
}

/// A passive kernel of order 4.
pub fn kernel(i: usize, j: usize, omega: f64) -> Complex64 {
    let (s, shared) = (Complex64::new(0.0, omega), [300.0, -100.0]);
    let own = if i == j { [4e4, 2e4][i] } else { 0.0 };
    shared[i] * shared[j] * s / (s * s + 0.8 * s + 1.0) + own * s / (s * s + 1.5 * s + 2.25)
}

pub fn radiation(i: usize, j: usize, omega: f64) -> (f64, f64) {
    let kernel = kernel(i, j, omega);
    (ADDED_INF[i][j] + kernel.im / omega, kernel.re)
}

pub fn force(body: usize, omega: f64) -> Complex64 {
    STIFFNESS[body] * Complex64::new(-omega * omega / 4.0, 0.5 * omega * (body + 1) as f64).exp()
}

fn wamit_head() -> String {
    let mut text = format!(" Gravity:     9.81000                Length scale:        {L:.5}\n");
    for (mass, stiffness) in MASS.iter().zip(STIFFNESS) {
        let (volume, c33) = (mass / RHO, stiffness / (RHO * G * L * L));
        writeln!(text, " Volumes (VOLX,VOLY,VOLZ):   0.0 {volume} {volume}").unwrap();
        writeln!(text, " C(3,3),C(3,4),C(3,5):   {c33}  0.0  0.0").unwrap();
    }
    text
}

/// The rows of one frequency, each after `first`, for bodies whose heave is `modes`.
fn wamit_radiation(first: &str, omega: f64, modes: [usize; 2]) -> String {
    let row = |(i, j): (usize, usize)| {
        let ((a, b), unit) = (radiation(i, j, omega), RHO * L.powi(3));
        let values = match omega.is_finite() {
            true => format!("{:E} {:E}", a / unit, b / unit / omega),
            false => format!("{:E}", ADDED_INF[i][j] / unit),
        };
        format!("{first} {} {} {values}\n", modes[i], modes[j])
    };
    PAIRS.map(row).concat()
}

fn wamit_force(body: usize, omega: f64, gain: f64) -> String {
    let (modulus, phase) = (force(body, omega) * gain / (RHO * G * L * L)).to_polar();
    format!("{modulus:E} {}", phase.to_degrees())
}

/// With Haskind's forces only, and response operators that are not to be read.
pub fn wamit_out() -> Files {
    let mut text =
        wamit_head() + " Wave period = zero     Wavenumber = infinite\n ADDED-MASS COEFFICIENTS\n";
    text += &wamit_radiation("", f64::INFINITY, [3, 9]);
    for omega in frequencies() {
        writeln!(
            text,
            " *****\n Wave period (sec) =  {:E}   Wavenumber (kL) = 1.0\n -----",
            TAU / omega
        )
        .unwrap();
        text += "  ADDED-MASS AND DAMPING COEFFICIENTS\n   I   J   A(I,J)   B(I,J)\n\n";
        text += &wamit_radiation("", omega, [3, 9]);
        for (title, scale) in [
            ("HASKIND EXCITING FORCES AND MOMENTS", 1.0),
            ("RESPONSE AMPLITUDE OPERATORS", 7.0),
        ] {
            writeln!(text, "  {title}").unwrap();
            for (heading, gain) in HEADINGS {
                writeln!(
                    text,
                    "  Wave Heading (deg) :  {heading}\n   I   Mod[Xh(I)]   Pha[Xh(I)]"
                )
                .unwrap();
                let [buoy, spar] = [0, 1].map(|body| wamit_force(body, omega, gain * scale));
                writeln!(text, "   3 {buoy}\n   9 {spar}").unwrap();
            }
        }
    }
    vec![("run.out", text.into())]
}

/// By frequency, without titles, and with a generalised mode on the first body.
pub fn wamit_numeric() -> Files {
    let modes = [3, 10];
    let (mut radiation, mut forces) = (wamit_radiation("0.0", f64::INFINITY, modes), String::new());
    for omega in frequencies() {
        radiation += &wamit_radiation(&omega.to_string(), omega, modes);
        for ((heading, gain), body) in HEADINGS.into_iter().flat_map(|h| [(h, 0), (h, 1)]) {
            writeln!(
                forces,
                "{omega} {heading} {} {} 0 0",
                modes[body],
                wamit_force(body, omega, gain)
            )
            .unwrap();
        }
    }
    let stiffness =
        [0, 1].map(|i| format!("{0} {0} {1}\n", modes[i], STIFFNESS[i] / (RHO * G * L * L)));
    let head: String = wamit_head()
        .split_inclusive('\n')
        .filter(|line| !line.contains("C(3,3)"))
        .collect();
    vec![
        ("run.1", radiation.into()),
        ("run.3", forces.into()),
        ("RUN.HST", stiffness.concat().into()),
        ("run.mmx", head.into()),
        (
            "run.cfg",
            b" iperout = 2 (frequency)\n NEWMDS(1)=1\n".into(),
        ),
    ]
}

/// In hertz, with a surge before each heave, the forces in the other order, and wrapped rows.
pub fn nemoh() -> Files {
    let (surge, heave) = (
        "1 1. 0. 0. 0. 0. 0. ! Surge\n",
        "1 0. 0. 1. 0. 0. 0. ! Heave\n",
    );
    let body = format!("--- Body ---\nhull.dat\n10 20\n2\n{surge}{heave}2\n{heave}{surge}0\n");
    let case = format!(
        "--- Environment ---\n{RHO} ! RHO\n{G}\n0.\n0., 0.\n--- Bodies ---\n2\n{body}{body}"
    );
    let zone = |title: String, cell: &dyn Fn(usize, f64) -> (f64, f64)| {
        let row = |omega| {
            let [(a, b), (c, d)] = [0, 1].map(|body| cell(body, omega));
            format!("{:E} {a:E} {b:E} 9 9\n {c:E} {d:E} 9 9\n", omega / TAU)
        };
        format!(
            "Zone t=\"{title}\",I=    40,F=POINT\n{}",
            frequencies().map(row).collect::<String>()
        )
    };
    let head = "VARIABLES=\"f (Hz)\"\n\"A 1 1\" \"B 1 1\"\n";
    let motions = [0, 1].map(|of| {
        zone("Motion of body".into(), &|_, _| (9.0, 9.0))
            + &zone("Motion of body".into(), &|on, w| radiation(on, of, w))
    });
    let forces = HEADINGS.map(|(heading, gain)| {
        let cell = |body, omega| (gain * force(body, omega)).conj().to_polar();
        zone(
            format!("Diffraction force - beta = {heading:7.3} deg"),
            &cell,
        )
    });
    let stiffness = |body: usize| {
        format!(
            "{} {} {}",
            "0 ".repeat(14),
            STIFFNESS[body],
            "0 ".repeat(21)
        )
    };
    let volume = |body: usize| format!(" XF = 0 - XG = 0\n Displacement = {}", MASS[body] / RHO);
    vec![
        ("nemoh.cal", case.into()),
        (
            "results/RadiationCoefficients.tec",
            (head.to_owned() + &motions.concat()).into(),
        ),
        (
            "results/ExcitationForce.tec",
            (head.to_owned() + &forces.concat()).into(),
        ),
        ("mesh/KH_0.dat", stiffness(0).into()),
        ("mesh/KH_1.dat", stiffness(1).into()),
        ("mesh/Hydrostatics_0.dat", volume(0).into()),
        ("mesh/Hydrostatics_1.dat", volume(1).into()),
    ]
}

/// An older version's head, in tonnes, with the second body 7 m down-wave.
pub fn aqwa() -> Files {
    let omega: Vec<_> = frequencies().map(|omega| omega.to_string()).collect();
    let mut text = format!(
        "* DATE:01/01/20\n  2  2  40  90.0  0.0\n{}\n",
        omega.join(" ")
    );
    writeln!(
        text,
        "GENERAL\n 9000.0 {} {G} 1\nCOG\n 1 0 0 -1\n 2 7 0 -9",
        RHO / 1e3
    )
    .unwrap();
    let block = |value: f64| {
        format!(
            "{}\n{:E} {}\n",
            "0 ".repeat(14),
            value / 1e3,
            "0 ".repeat(21)
        )
    };
    for (keyword, values) in [("MASS", MASS), ("HYDSTIFFNESS", STIFFNESS)] {
        write!(
            text,
            "{keyword}\n1 {}2 {}",
            block(values[0]),
            block(values[1])
        )
        .unwrap();
    }
    for (keyword, part) in [("ADDEDMASS", 0), ("DAMPING", 1)] {
        writeln!(text, "{keyword}").unwrap();
        for (i, j) in PAIRS {
            for (k, omega) in (1..).zip(frequencies()) {
                let value = <[f64; 2]>::from(radiation(i, j, omega))[part];
                write!(text, "{} {} {k} {}", i + 1, j + 1, block(value)).unwrap();
            }
        }
    }
    text += "FORCERAO\n";
    for (body, x) in [(0, 0.0), (1, 7.0)] {
        for (h, (_, gain)) in (1..).zip(HEADINGS) {
            for (k, omega) in (1..).zip(frequencies()) {
                let (size, lead) = (force(body, omega) * gain / 1e3).to_polar();
                let lag = (-lead - omega * omega / G * x).to_degrees();
                writeln!(
                    text,
                    "{} {h} {k} 0 0 {size:E} 0 0 0\n 0 0 {lag} 0 0 0",
                    body + 1
                )
                .unwrap();
            }
        }
    }
    vec![("ANALYSIS.AH1", text.into())]
}

/// The device in every format. `fixtures/make.py` writes the binary ones.
pub fn every_format() -> Vec<Files> {
    vec![
        wamit_out(),
        wamit_numeric(),
        nemoh(),
        aqwa(),
        vec![("bemio.h5", include_bytes!("fixtures/bemio.h5").into())],
        vec![(
            "classic.nc",
            include_bytes!("fixtures/capytaine-3.nc").into(),
        )],
        vec![("hdf5.nc", include_bytes!("fixtures/capytaine-4.nc").into())],
    ]
}

//! The options of `hydro import`. They supply what a solver's files lack, and say how closely the
//! radiation must be fitted.

use crate::bounds::{Checked, Validate, non_negative, positive, require, within};

/// The fit's relative rms error, unless the user asks for another.
pub const TOLERANCE: f64 = 0.02;

/// A worse fit than this describes another body.
pub const WORST_FIT: f64 = 0.5;

/// What a file lacks, and how to fit it.
#[derive(Debug, Clone, Default, clap::Args)]
pub struct ImportOptions {
    /// Use this density of water, for a file that names none [default: 1025]
    #[arg(long, value_name = "KG_M3")]
    pub density: Option<f64>,
    /// Convert a file that names its own density to --density
    #[arg(long, requires = "density")]
    pub rescale: bool,
    /// Give each body this mass, in place of the file's
    #[arg(long, value_name = "KG,..", value_delimiter = ',')]
    pub mass: Vec<f64>,
    /// Give each body this hydrostatic stiffness, in place of the file's
    #[arg(long, value_name = "N_PER_M,..", value_delimiter = ',')]
    pub stiffness: Vec<f64>,
    /// Take these vertical modes, counted from 1 through all bodies as the solver does, such as
    /// 3,7 for a hull and its water column [default: every body's heave]
    #[arg(long, value_name = "N,..", value_delimiter = ',')]
    pub modes: Vec<usize>,
    /// Take the waves of this heading [default: the nearest to 0]
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
    pub heading: Option<f64>,
    /// Set WAMIT's ULEN, for numeric files with no .out or .mmx beside them [default: 1]
    #[arg(long, value_name = "M")]
    pub length_scale: Option<f64>,
    /// Read the first column of WAMIT's numeric files as this, if no .cfg says [default: by the forces]
    #[arg(long, value_name = "WHAT")]
    pub first_column: Option<FirstColumn>,
    /// Reverse the phase of the wave force, for a file with the other sign of time
    #[arg(long)]
    pub conjugate: bool,
    /// Turn the wave force by 180°, for a file in which a crest pulls the body down
    #[arg(long)]
    pub negate_force: bool,
    /// Leave out higher frequencies, such as those that the mesh cannot resolve
    #[arg(long, value_name = "RAD_S")]
    pub max_frequency: Option<f64>,
    /// Keep narrow spikes, which are otherwise taken for irregular frequencies and left out
    #[arg(long)]
    pub keep_spikes: bool,
    /// Leave out the radiation between the bodies, as WEC-Sim does by default
    #[arg(long)]
    pub no_coupling: bool,
    /// Take each body for one member of an array; up to 16
    #[arg(long)]
    pub array: bool,
    /// Set the relative rms error to reach. If given and missed, the exit status is 1 [default: 0.02]
    #[arg(long, value_name = "SHARE")]
    pub tolerance: Option<f64>,
}

/// What the rows of WAMIT's numeric files start with.
#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum FirstColumn {
    /// In seconds
    Period,
    /// In rad/s
    Frequency,
}

impl Validate for ImportOptions {
    fn validate(&self) -> Checked {
        within("--density", self.density.unwrap_or(1e3), 500.0..=2000.0)?;
        for &mass in &self.mass {
            non_negative("--mass", mass)?;
        }
        for &stiffness in &self.stiffness {
            non_negative("--stiffness", stiffness)?;
        }
        let modes = &self.modes;
        let distinct = (0..modes.len()).all(|i| modes[i] > 0 && !modes[..i].contains(&modes[i]));
        require(
            distinct,
            "--modes",
            "must name each mode once, counting from 1",
        )?;
        within("--heading", self.heading.unwrap_or(0.0), -360.0..=360.0)?;
        within(
            "--length-scale",
            self.length_scale.unwrap_or(1.0),
            1e-3..=1e4,
        )?;
        positive("--max-frequency", self.max_frequency.unwrap_or(1.0))?;
        within(
            "--tolerance",
            self.tolerance.unwrap_or(TOLERANCE),
            1e-5..=WORST_FIT,
        )
    }
}

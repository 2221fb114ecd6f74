//! A [`Test`] is ready to start: its settings are checked, its sea is made, and its scale is worked
//! out. The cycle, the twin and a simulation each get their own plant from it.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::description::{as_file, limit_curve};
use super::sea_supply::SeaSupply;
use crate::bench::BenchSettings;
use crate::bounds::require;
use crate::config::{InputHash, Node};
use crate::control::{self, Context};
use crate::error::{Error, Result};
use crate::plant::{Forcing, Generator, Pace, Plant, PlantSettings, RealTime};
use crate::realtime::Clock;
use crate::record::{AddedChannel, ArrayDescription, Description, Limits, Names, RigKind, RunKind};
use crate::scaling::Similitude;
use crate::sea::{Input, Sea, SeaSettings};

/// A swing of the torque from peak to trough may be the sea's if it takes longer than this, or
/// longer than this fraction of a wave. A turbine's torque swings four times in each wave.
const LONGEST_SWING_S: f64 = 0.5;
const SWINGS_IN_A_WAVE: f64 = 8.0;

const SCHEDULED_IN_LIVE_SEA: &str =
    "The controller's schedule goes by `sea.hs` and `sea.tp`, and not by the live waves.";

/// A plant that runs off the plant thread has a priority this much below it, and above the
/// controller's.
const MODEL_PRIORITY_BELOW: u8 = 5;

/// Nobody cancels a simulation that nobody watches.
static NEVER: AtomicBool = AtomicBool::new(false);

#[derive(Clone)]
pub struct Test {
    pub settings: BenchSettings,
    pub names: Names,
    pub inputs: Vec<InputHash>,
    pub sea: Sea,
    pub similitude: Similitude,
    /// About speeds of the plant and of the rig that look like rpm typed as rad/s.
    pub speed_warnings: Vec<String>,
    pub(in crate::bench) generator: Generator,
    forcing: Arc<Forcing>,
    /// Present while a live sea's feed is open.
    pub(in crate::bench) supply: Option<SeaSupply>,
}

impl Test {
    /// Prepares the test that a whole bench, as from [`crate::bench::Selection::compose`],
    /// describes.
    pub fn prepare(bench: &Node) -> Result<Self> {
        Self::prepare_with(bench, &|settings| {
            Sea::load(&settings.sea, settings.run.seed, settings.run.duration_s)
        })
    }

    /// The same for a test that stands alone, whose sea may therefore be live.
    pub fn prepare_single(bench: &Node) -> Result<Self> {
        Self::prepare_with(bench, &|settings| {
            let SeaSettings::Live(live) = &mut settings.sea else {
                return Sea::load(&settings.sea, settings.run.seed, settings.run.duration_s);
            };
            if let Some(written) = bench.get("sea.from")
                && live.is_from_path()
            {
                live.from = written.resolve(&live.from).display().to_string();
            }
            let (sea, _) = Sea::live(live, settings.run.duration_s);
            Ok(sea)
        })
    }

    fn prepare_with(
        bench: &Node,
        make_sea: &dyn Fn(&mut BenchSettings) -> Result<Sea>,
    ) -> Result<Self> {
        let names = names(bench);
        let mut bench = bench.clone();
        control::adopt_registered(&mut bench)?;
        let mut settings: BenchSettings = bench.parse()?;
        let sea = make_sea(&mut settings)?;
        settings.run.duration_s = Some(sea.duration_s);
        let problem = format!("must be less than the test's {} s", sea.duration_s);
        require(
            settings.run.settle_s < sea.duration_s,
            "run.settle_s",
            problem,
        )
        .map_err(|invalid| {
            let error = bench.refuse(invalid);
            error.remedy("Lengthen the test, or shorten the settling, as with `--settle 0`.")
        })?;
        let inertia_kg_m2 = settings.plant.inertia_kg_m2();
        Ok(Self {
            names,
            speed_warnings: speed_warnings(&settings, &bench),
            inputs: bench.input_hashes()?,
            similitude: Similitude::new(&settings.scaling, inertia_kg_m2, &settings.rig.shaft),
            generator: Generator::new(&settings.plant)?,
            forcing: Arc::new(Forcing::new(&settings.plant, &sea)?),
            supply: None,
            settings,
            sea,
        })
    }

    /// The same test in another sea of the same duration.
    pub(super) fn in_sea(&self, sea: Sea) -> Result<Self> {
        Ok(Self {
            forcing: Arc::new(Forcing::new(&self.settings.plant, &sea)?),
            sea,
            ..self.clone()
        })
    }

    /// Warnings about the settings, what was done to the sea, and warnings about it.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = [&self.speed_warnings, &self.sea.notes, self.forcing.notes()].concat();
        notes.extend(self.settings.plant.table_notes());
        if matches!(self.sea.input, Input::Live(_)) && self.settings.controller.is_scheduled() {
            notes.push(SCHEDULED_IN_LIVE_SEA.into());
        }
        notes
    }

    /// Refuses the faults that only the virtual rig inside this process can show.
    pub fn require_no_segment_faults(&self) -> Result<()> {
        for fault in &self.settings.faults {
            if fault.of_segment().is_some() {
                let error = Error::input(format!("{fault} cannot be injected on an interface"));
                return Err(error.remedy("Remove that fault, or run without --interface."));
            }
        }
        Ok(())
    }

    /// The shaft's speed when the sea starts.
    pub(in crate::bench) fn start_speed_rad_s(&self) -> f64 {
        let recorded = match &self.sea.input {
            Input::Pressure(record) | Input::Torque(record) => record.initial_speed_rad_s,
            Input::Waves(_) | Input::Live(_) => None,
        };
        recorded.unwrap_or(self.settings.plant.start_speed_rad_s())
    }

    /// A torque that swings faster than this, on the rig's clock, is not following the waves.
    pub(in crate::bench) fn longest_swing_s(&self) -> f64 {
        let mut swing_s = LONGEST_SWING_S;
        if let Some(sea) = self.sea.statistics().filter(|sea| sea.achieved_te_s > 0.0) {
            swing_s = swing_s.min(sea.achieved_te_s / SWINGS_IN_A_WAVE);
        }
        swing_s / self.similitude.factors.time
    }

    pub(in crate::bench) fn simulation_step_s(&self) -> f64 {
        let given = self.settings.run.step_s;
        given.unwrap_or_else(|| self.settings.plant.simulation_step_s())
    }

    /// The test's plant at the start of the sea.
    pub(in crate::bench) fn plant(&self) -> Result<Box<dyn Plant>> {
        self.build(&self.settings.plant)
    }

    /// The same plant, for the plant thread.
    pub(in crate::bench) fn plant_for_rig(&self, clock: &Clock) -> Result<Box<dyn Plant>> {
        let settings = &self.settings;
        let cycle_s = 1.0 / settings.rig.cycle_hz;
        let pace = self.similitude.factors.time;
        let pace = Pace {
            cycle_s: cycle_s * pace,
            // An old torque does no more harm than a stall that the rig tolerates.
            longest_wait_s: settings.rig.safety.max_gap_s * pace,
            real_time: (!clock.is_virtual()).then(|| RealTime {
                cycle: Duration::from_secs_f64(cycle_s),
                priority: settings.realtime.priority - MODEL_PRIORITY_BELOW,
            }),
        };
        let forcing = Arc::clone(&self.forcing);
        settings
            .plant
            .build_for_rig(forcing, self.start_speed_rad_s(), pace)
    }

    /// The same plant, with a valve that overspeed does not shut.
    pub(in crate::bench) fn plant_without_overspeed_valve(&self) -> Result<Box<dyn Plant>> {
        let mut settings = self.settings.plant.clone();
        settings.disable_overspeed_valve();
        self.build(&settings)
    }

    /// The channels that the plant will publish.
    pub fn plant_channels(&self) -> Result<Vec<AddedChannel>> {
        self.settings.plant.channels(&self.forcing)
    }

    fn build(&self, settings: &PlantSettings) -> Result<Box<dyn Plant>> {
        settings.build(self.forcing.clone(), self.start_speed_rad_s())
    }

    /// What a controller may know in a simulation that nobody watches.
    pub(in crate::bench) fn context(&self) -> Context<'_> {
        Context {
            plant: &self.settings.plant,
            sea: &self.sea,
            forcing: &self.forcing,
            inputs: &self.inputs,
            real_time: false,
            own_thread: false,
            cancel: &NEVER,
            announce: &drop,
        }
    }

    fn describe_array(&self) -> Option<ArrayDescription> {
        let array = self.settings.plant.array.as_ref()?;
        let mut laws = self.settings.controller.member_laws();
        if laws.is_empty() {
            laws = vec!["plain damper".into(); array.members.len()];
            laws[array.real_member] = self.names.controller.clone();
        }
        Some(ArrayDescription {
            real_member: array.real_member,
            laws,
        })
    }

    /// `published` are the channels that the plant and the controller add.
    pub(in crate::bench) fn describe(
        &self,
        rig: RigKind,
        real_time: bool,
        published: &[AddedChannel],
    ) -> Result<Description> {
        let settings = &self.settings;
        let top_speed_rad_s = settings.plant.top_speed_rad_s();
        let of_rig = Description::at_rig_scale(RunKind::Emulation, &settings.rig, rig, real_time);
        Ok(Description {
            names: self.names.clone(),
            seed: settings.run.seed,
            duration_s: self.sea.duration_s,
            settle_s: settings.run.settle_s,
            fatigue_slope: settings.run.fatigue_slope,
            factors: self.similitude.factors,
            limits: Limits {
                top_speed_rad_s,
                rated_power_w: self.generator.rated_power_w(),
                generator_limit: limit_curve(top_speed_rad_s, |rad_s| {
                    self.generator.limit_nm(rad_s)
                }),
                reverses: settings.plant.reverses(),
                ..of_rig.limits
            },
            inputs: self.inputs.clone(),
            configuration: as_file(settings)?,
            added_channels: [&of_rig.added_channels, published].concat(),
            array: self.describe_array(),
            ..of_rig
        })
    }
}

fn speed_warnings(settings: &BenchSettings, bench: &Node) -> Vec<String> {
    let mut warnings = Vec::new();
    if let Some(written) = bench.child("plant") {
        warnings.extend(settings.plant.speed_warnings(written));
    }
    if let Some(written) = bench.child("rig") {
        warnings.extend(settings.rig.speed_warnings(written));
    }
    warnings
}

/// What a summary calls a section of a bench.
pub fn name_of(section: &Node) -> String {
    let inner = |key| section.child(key)?.as_str();
    let name = section.label().or(inner("law")).or(inner("kind"));
    name.unwrap_or("custom").to_owned()
}

fn names(bench: &Node) -> Names {
    let name = |key| bench.child(key).map(name_of).unwrap_or_default();
    Names {
        plant: name("plant"),
        sea: name("sea"),
        controller: name("controller"),
        rig: name("rig"),
        scaling: name("scaling"),
        procedure: None,
    }
}

//! The list of the kinds of controller. Each kind has its own file, with settings that implement
//! [`Law`]. To add a kind, add a variant here; the compiler then asks for its arm in `law`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::array::{Contest, MemberLaw};
use super::law::{Context, Law, check_period};
use super::up_wave::{Gauge, WithGauge};
use super::{
    Controller, absorber, array, bca, custom, fixed_speed, fmu, hybrid, idle, modbus, opc_ua,
    predictive, pressure_speed, psi_speed, python, torque_law,
};
use crate::bounds::{Checked, Validate};
use crate::error::{Error, Result};
use crate::sea::{Input, Sea};

/// The controller under test.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum ControllerSettings {
    /// T = a W^b.
    TorqueLaw(torque_law::Settings),
    /// A speed loop to a fixed speed, or to one chosen by the sea state.
    FixedSpeed(fixed_speed::Settings),
    /// A speed loop to a gain times the spread of the turbine's pressure coefficient.
    PsiSpeed(psi_speed::Settings),
    /// A speed loop to a speed that rises in proportion to the pressure.
    PressureSpeed(pressure_speed::Proportional),
    /// A speed loop that holds the turbine at one pressure coefficient.
    BestEfficiency(pressure_speed::BestEfficiency),
    /// `psi-speed` in small seas and a torque law in large ones.
    Hybrid(hybrid::Settings),
    /// Carrelhas's adaptive torque law with a safe mode.
    Bca(bca::Settings),
    /// A torque law, or a latching valve on top of one, that is planned on a model.
    Predictive(Box<predictive::Settings>),
    /// A point absorber's force in proportion to its velocity.
    Damping(absorber::damping::Settings),
    /// The same, with the shaft held for a time at each end of its stroke.
    TimedLatching(absorber::latching::Settings),
    /// A point absorber's matched load, from the known waves.
    Reactive(absorber::reactive::Settings),
    /// A point absorber's best force within a limit, planned on a model.
    ForceLimitedMpc(absorber::mpc::Settings),
    /// One law for each member of an array.
    Array(array::each::Settings<ControllerSettings>),
    /// The members of a row try holding times, and one learns from them all.
    LearnedLatching(array::latching::Settings),
    /// The members of a row try dampings, and one or two learn from the winner.
    LearnedDamping(array::damping::Settings),
    /// No torque at all.
    None(idle::Settings),
    /// An FMI 2 or FMI 3 co-simulation unit.
    Fmu(fmu::Settings),
    /// A Python file with a function `step(m)`.
    Python(python::Settings),
    /// A PLC or program that connects over Modbus TCP.
    Modbus(modbus::Settings),
    /// A PLC with an OPC UA server.
    OpcUa(Box<opc_ua::Settings>),
    /// A PLC that is wired to the rig and commands the generator itself.
    Plc(WiredPlc),
    /// A controller that a Rust program handed to the library.
    Rust(custom::Settings),
}

impl ControllerSettings {
    fn law(&self) -> &dyn Law {
        match self {
            Self::TorqueLaw(law) => law,
            Self::FixedSpeed(law) => law,
            Self::PsiSpeed(law) => law,
            Self::PressureSpeed(law) => law,
            Self::BestEfficiency(law) => law,
            Self::Hybrid(law) => law,
            Self::Bca(law) => law,
            Self::Predictive(law) => &**law,
            Self::Damping(law) => law,
            Self::TimedLatching(law) => law,
            Self::Reactive(law) => law,
            Self::ForceLimitedMpc(law) => law,
            Self::Array(law) => law,
            Self::LearnedLatching(law) => law,
            Self::LearnedDamping(law) => law,
            Self::None(law) => law,
            Self::Fmu(law) => law,
            Self::Python(law) => law,
            Self::Modbus(law) => law,
            Self::OpcUa(law) => &**law,
            Self::Plc(law) => law,
            Self::Rust(law) => law,
        }
    }

    /// Makes one instance. A Modbus or OPC UA controller waits here for its peer.
    pub fn build(&self, context: &Context) -> Result<Box<dyn Controller>> {
        let gauge_of = |sensor| {
            Gauge::new(sensor, context.sea).ok_or_else(|| {
                let error = Error::input("an up-wave sensor needs waves, and this sea has none");
                error.remedy("Remove `controller.up_wave`, or choose another sea.")
            })
        };
        let gauge = self.law().up_wave().map(gauge_of).transpose()?;
        let mut controller = self.law().build(context)?;
        if let Some(gauge) = gauge {
            controller = Box::new(WithGauge { controller, gauge });
        }
        check_period(controller.period_s()).map_err(|invalid| {
            Error::input(format!("the controller's period {}", invalid.problem))
        })?;
        Ok(controller)
    }

    /// Refuses a controller that needs more of a live sea than has come.
    pub fn require_fit_for(&self, sea: &Sea) -> Result<()> {
        if !matches!(sea.input, Input::Live(_)) {
            return Ok(());
        }
        if self.is_scheduled() && sea.statistics().is_none() {
            let cause =
                "`sea.hs` and `sea.tp` are missing, and the controller's schedule needs them";
            return Err(Error::input(cause).remedy("State them, or choose another controller."));
        }
        if self.looks_ahead() {
            let cause =
                "the controller takes waves from the whole sea, and a live one is not known";
            return Err(Error::input(cause).remedy(
                "Choose a law without preview or `up_wave`, or record the sea with `simulate --out \
                 DIR`, and use DIR/live-sea.csv.",
            ));
        }
        Ok(())
    }

    /// Whether it is made from the waves of the whole test.
    fn looks_ahead(&self) -> bool {
        if let Self::Array(laws) = self {
            return laws.all().any(Self::looks_ahead);
        }
        self.law().up_wave().is_some()
            || matches!(
                self,
                Self::Predictive(_)
                    | Self::TimedLatching(_)
                    | Self::Reactive(_)
                    | Self::ForceLimitedMpc(_)
            )
    }

    /// Whether its settings choose a value by the Hm0 and Te of the whole test.
    pub fn is_scheduled(&self) -> bool {
        match self {
            Self::Array(laws) => laws.all().any(Self::is_scheduled),
            _ => self.law().is_scheduled(),
        }
    }

    /// Whether all of its code is the bench's own. Other code may never answer.
    pub fn is_built_in(&self) -> bool {
        match self {
            Self::Array(laws) => laws.all().all(Self::is_built_in),
            Self::Fmu(_) | Self::Python(_) | Self::Rust(_) => false,
            _ => !self.is_singular(),
        }
    }

    /// Whether only one instance can exist, so that it cannot be simulated ahead.
    pub fn is_singular(&self) -> bool {
        matches!(self, Self::Modbus(_) | Self::OpcUa(_) | Self::Plc(_))
    }

    /// Whether the twin replays the rig's generator torque, for want of an instance that would act
    /// alike. The least difference, or one late plan, makes two optimisers choose differently.
    pub fn is_replayed(&self) -> bool {
        self.is_singular() || self.plans()
    }

    /// Whether it holds the shaft at moments that the speed decides.
    pub fn latches(&self) -> bool {
        match self {
            Self::Array(laws) => laws.all().any(Self::latches),
            _ => matches!(self, Self::TimedLatching(_) | Self::LearnedLatching(_)),
        }
    }

    /// The contest, if the members of an array compete and learn.
    pub fn contest(&self) -> Option<&dyn Contest> {
        match self {
            Self::LearnedLatching(contest) => Some(contest),
            Self::LearnedDamping(contest) => Some(contest),
            _ => None,
        }
    }

    /// What each member of an array does, in a few words. It is empty if this controller commands
    /// only the real member.
    pub fn member_laws(&self) -> Vec<String> {
        match self {
            Self::Array(laws) => laws.all().map(Self::kind_name).collect(),
            _ => self.contest().map(Contest::roles).unwrap_or_default(),
        }
    }

    fn kind_name(&self) -> String {
        let written = serde_json::to_value(self).unwrap_or_default();
        written["kind"].as_str().unwrap_or_default().to_owned()
    }

    /// Whether it never gives a torque.
    pub fn is_idle(&self) -> bool {
        matches!(self, Self::None(_))
    }

    /// Whether an optimiser chooses the torque and the valve.
    pub fn plans(&self) -> bool {
        matches!(self, Self::Predictive(_))
    }

    /// Whether the controller commands the generator without the bench.
    pub fn is_wired(&self) -> bool {
        matches!(self, Self::Plc(_))
    }
}

impl MemberLaw for ControllerSettings {
    fn serves_one_member(&self) -> bool {
        !self.is_replayed() && self.contest().is_none() && !matches!(self, Self::Array(_))
    }

    fn build_for_member(&self, context: &Context) -> Result<Box<dyn Controller>> {
        self.build(context)
    }
}

impl Validate for ControllerSettings {
    fn validate(&self) -> Checked {
        self.law().validate()
    }
}

/// It has no settings: the rig file says how it is wired.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct WiredPlc {}

impl Validate for WiredPlc {
    fn validate(&self) -> Checked {
        Ok(())
    }
}

impl Law for WiredPlc {
    fn build(&self, _: &Context) -> Result<Box<dyn Controller>> {
        let error = Error::input("a PLC that is wired to the rig cannot be simulated");
        Err(error.remedy("Use `run`, or simulate the same law as a built-in controller."))
    }
}

//! Builds the virtual rig that a rig file describes, so that any rig file can be rehearsed. The
//! `bus` table gives the devices and the wires. The `virtual` table gives the ways in which the
//! true rig differs from what the bench believes.

use std::f64::consts::TAU;

use super::settings::RigSettings;
use super::virtual_devices::follow_files;
use super::virtual_sensors::{tapped_objects, virtual_sensors};
use crate::error::Result;
use crate::fieldbus::settings::{
    AnalogChannel, Axis, Claim, DigitalInput, DigitalOutput, DriveAxis, DriveProfile,
    MachineWiring, Pdo, PdoEntry, ProcessData, Tap, Use, is_wide_count,
};
use crate::plant::{Converter, Generator, GeneratorSettings};
use crate::realtime::NS_PER_S;
use crate::roles::{MachineRole, PerMachine};
use crate::virtual_rig::VirtualSettings;
use crate::virtual_rig::blueprint::*;

/// A drive's own speed limit is this many times the rig's overspeed.
const DRIVE_SPEED_LIMIT: f64 = 1.25;
/// A drive's own speed loop is this many times slower than its torque.
const DRIVE_RESPONSE_OVER_DELAY: f64 = 8.0;
/// Oscillators are off by up to this much. The reference is exact, so that on the virtual clock
/// every cycle has exactly its length.
const DRIFT_PPM: f64 = 25.0;
/// The counts in one turn of a drive whose profile does not give them.
const DEFAULT_COUNTS_PER_REV: f64 = 65_536.0;

/// Two machines of one size share the inertia equally.
const DEFAULT_GENERATOR_INERTIA_SHARE: f64 = 0.5;

/// Gives each source of the speed its true gain. Only the first source is reversed by
/// `encoder_reversed`, so the sources must be made in the order in which the master uses them.
struct SpeedGains {
    gain: f64,
    next_is_reversed: bool,
}

impl SpeedGains {
    fn new(truth: &VirtualSettings) -> Self {
        Self {
            gain: truth.speed_gain,
            next_is_reversed: truth.encoder_reversed,
        }
    }

    fn for_next_source(&mut self) -> f64 {
        let gain = self.gain * sign(self.next_is_reversed);
        self.next_is_reversed = false;
        gain
    }
}

const DEFAULT_CONVERTER: Converter = Converter {
    standing_loss_w: 50.0,
    loss_share: 0.03,
};

impl RigSettings {
    /// What a user should know about the channels, if the rig is the virtual one. Each is a
    /// sentence.
    pub fn virtual_warnings(&self) -> Vec<String> {
        // A file that cannot be read is reported when the virtual rig is built.
        devices(self).map_or(Vec::new(), |devices| {
            virtual_sensors(self, &devices).warnings
        })
    }
}

/// The virtual rig for a rig file. It reads the files that the table `virtual` names.
pub fn blueprint(settings: &RigSettings) -> Result<Blueprint> {
    let bus = &settings.bus;
    let shaft = &settings.shaft;
    let truth = &settings.virtual_rig;
    let devices = devices(settings)?;
    let mut speed_gains = SpeedGains::new(truth);
    let encoder = bus.encoder.map(|encoder| {
        let gain = sign(encoder.reversed) * speed_gains.for_next_source();
        EncoderLink {
            position: encoder.position.into(),
            channel: usize::from(encoder.channel) - 1,
            count_bits: encoder.count_bits,
            counts_per_rad: gain * encoder.counts_per_rev / TAU,
        }
    });
    let machines = PerMachine::from_fn(|role| machine(settings, role, &mut speed_gains));
    let tachometer = bus.tachometer.map(|channel| Analog {
        gain_per_v: channel.gain_per_v / speed_gains.for_next_source(),
        ..analog(&channel)
    });
    Ok(Blueprint {
        sensors: virtual_sensors(settings, &devices).plans,
        devices,
        electrics: electrics(settings)?,
        mechanics: Mechanics {
            inertia_kg_m2: truth.inertia_kg_m2.unwrap_or(shaft.inertia_kg_m2),
            coulomb_friction_nm: truth
                .coulomb_friction_nm
                .unwrap_or(shaft.coulomb_friction_nm),
            viscous_friction_nm_s: truth
                .viscous_friction_nm_s
                .unwrap_or(shaft.viscous_friction_nm_s),
            windage_nm_s2: truth.windage_nm_s2.unwrap_or(shaft.windage_nm_s2),
            torque_lag_s: truth.torque_delay_s.unwrap_or(shaft.torque_delay_s),
            dead_time_ns: (truth.dead_time_s.unwrap_or(shaft.dead_time_s) * NS_PER_S).round()
                as u64,
            brake_nm: settings.generator.peak_torque_nm(),
            generator_inertia_share: truth
                .generator_inertia_share
                .unwrap_or(DEFAULT_GENERATOR_INERTIA_SHARE),
            torsion: truth.torsion,
        },
        machines,
        encoder,
        tachometer,
        brake_release: bus.brake_release.as_ref().map(output),
        emergency_stop_clear: bus.emergency_stop_clear.as_ref().map(input),
        fault_reset: bus.fault_reset.as_ref().map(output),
        speed_noise_rad_s: truth.speed_noise_rad_s,
        torque_noise_nm: truth.torque_noise_nm,
        seed: truth.seed.into(),
    })
}

fn electrics(settings: &RigSettings) -> Result<ElectricsPlan> {
    let truth = &settings.virtual_rig;
    let generator = GeneratorSettings {
        rated_power_w: settings.generator.rated_power_w,
        rated_speed_rad_s: settings.generator.rated_speed_rad_s,
        overload: settings.generator.overload,
        full_torque_speed_ratio: 1.0,
        may_motor: true,
        losses: truth.generator_losses.clone().unwrap_or_default(),
    };
    Ok(ElectricsPlan {
        generator: Generator::from_settings(&generator, generator.may_motor)?,
        dc_link: truth.dc_link.unwrap_or_default(),
        converter: truth.converter.unwrap_or(DEFAULT_CONVERTER),
        windings: PerMachine {
            motor: truth.motor_winding.unwrap_or_default(),
            generator: truth.generator_winding.unwrap_or_default(),
        },
        rated_torques_nm: PerMachine::from_fn(|role| settings.machine(role).rated_torque_nm()),
    })
}

fn machine(settings: &RigSettings, role: MachineRole, speed_gains: &mut SpeedGains) -> MachinePlan {
    let truth = &settings.virtual_rig;
    let miswiring = sign(match role {
        MachineRole::Motor => truth.motor_reversed,
        MachineRole::Generator => truth.generator_reversed,
    });
    let gain = match role {
        MachineRole::Motor => truth.motor_torque_gain,
        MachineRole::Generator => truth.generator_torque_gain,
    };
    let magnetising_ns = (settings.bus.magnetising_s(role) * NS_PER_S) as u64;
    let amplifier = |enable: Option<&DigitalOutput>,
                     torque: Option<&AnalogChannel>,
                     ready: &Option<DigitalInput>| Amplifier {
        peak_nm: settings.machine(role).peak_torque_nm(),
        enable: enable.map(output),
        torque: torque.map(analog),
        ready: ready.as_ref().map(input),
    };
    let link = match settings.bus.wiring(role) {
        MachineWiring::Cia402 {
            position,
            axis,
            reversed,
            drive,
            ..
        } => {
            let sign = miswiring * sign(*reversed);
            let sensed = sign * speed_gains.for_next_source();
            let link = MachineLink::Drive(DriveLink {
                position: usize::from(*position),
                axis: Axis::numbered(*axis).place().into(),
                torque_mode: drive.torque_mode(),
                rated_torque_nm: rated_torque_nm(settings, role, drive),
                counts_current: drive.current.is_some(),
                actual_per_target_count: drive.actual_per_target_count(),
                tuning: tuning(settings),
                mode_delay_ns: 0,
                velocity_per_rad_s: sensed / drive.unit_rad_s(drive.velocity_unit),
                counts_per_rad: sensed * drive.counts_per_rev.unwrap_or(DEFAULT_COUNTS_PER_REV)
                    / TAU,
                max_speed_unit_rad_s: drive.unit_rad_s(drive.max_speed_unit),
                emergency_stop_bit: drive.emergency_stop_bit,
            });
            return MachinePlan {
                sign,
                gain,
                magnetising_ns,
                link,
            };
        }
        MachineWiring::Analog {
            reference,
            enable,
            torque,
            ready,
            ..
        } => MachineLink::Analog {
            reference: analog(reference),
            amplifier: amplifier(Some(enable), torque.as_ref(), ready),
        },
        MachineWiring::Plc {
            speed,
            torque,
            valve_open,
            enable,
            ready,
            ..
        } => MachineLink::Plc {
            settings: truth.plc,
            speed: analog(speed),
            valve_open: input(valve_open),
            amplifier: amplifier(Some(enable), Some(torque), ready),
        },
        MachineWiring::Passive {
            torque,
            enable,
            ready,
        } => MachineLink::Passive {
            // By default it takes the rated power at the overspeed.
            load_nm_s: truth.passive_load_nm_s.unwrap_or(
                settings.generator.rated_power_w / settings.shaft.overspeed_rad_s.powi(2),
            ),
            amplifier: amplifier(enable.as_ref(), torque.as_ref(), ready),
        },
    };
    let sign = miswiring * role.forward_sign();
    MachinePlan {
        sign,
        gain,
        magnetising_ns,
        link,
    }
}

/// A drive's own loops are tuned on the true rig, as someone would when commissioning it.
fn tuning(settings: &RigSettings) -> Tuning {
    let shaft = &settings.shaft;
    let truth = &settings.virtual_rig;
    let delay_s = truth.torque_delay_s.unwrap_or(shaft.torque_delay_s)
        + truth.dead_time_s.unwrap_or(shaft.dead_time_s)
        + 1.0 / settings.cycle_hz;
    Tuning {
        inertia_kg_m2: truth.inertia_kg_m2.unwrap_or(shaft.inertia_kg_m2),
        response_s: DRIVE_RESPONSE_OVER_DELAY * delay_s,
    }
}

fn devices(settings: &RigSettings) -> Result<Vec<DevicePlan>> {
    let mut claims = settings.bus.claims();
    for (name, _, tap) in settings.channels.taps() {
        if let Tap::Analog(tap) = tap {
            claims.push(Claim {
                key: name.to_string(),
                used_as: Use::AnalogInput,
                position: tap.position,
                channel: tap.channel,
                is_wide: is_wide_count(tap.counts_at_10_v),
            });
        }
    }
    let positions = 0..settings.bus.devices.len();
    let mut plans: Vec<_> = positions
        .map(|position| device(settings, &claims, position))
        .collect();
    follow_files(settings, &mut plans)?;
    Ok(plans)
}

fn device(settings: &RigSettings, claims: &[Claim], position: usize) -> DevicePlan {
    let listed = &settings.bus.devices[position];
    let drive = settings.bus.drive_at(position);
    let known = Model::of_product(listed.vendor_id, listed.product_id);
    let mut tapped_objects = tapped_objects(settings, position);
    // A known terminal without firmware has no more objects on any real bus either.
    if known.as_ref().is_some_and(|model| !model.has_firmware()) {
        tapped_objects.clear();
    }
    let model = match (&drive, known.or_else(|| terminal_model(claims, position))) {
        (Some(_), _) => {
            let axes = settings.bus.axes_at(position);
            let axes = axes.iter().map(|axis| axis_plan(settings, axis)).collect();
            Model::Drive { axes }
        }
        (None, Some(model)) => model,
        (None, None) if tapped_objects.is_empty() => Model::Coupler,
        (None, None) => Model::Instrument,
    };
    let mut extra_objects = Vec::new();
    let mut add = |index, subindex, bits| {
        extra_objects.push(ExtraObject {
            index,
            subindex,
            bits,
        })
    };
    let mut long_objects = Vec::new();
    let of_profile = drive.iter().flat_map(|profile| &profile.startup);
    for write in of_profile.chain(&listed.startup) {
        let bytes = write.bytes().len();
        if bytes <= size_of::<u64>() && !write.complete_access {
            add(write.index, write.subindex, 8 * bytes as u8);
        } else {
            long_objects.push(LongObject {
                index: write.index,
                subindex: write.subindex,
                data: vec![0; bytes],
            });
        }
    }
    if let Some(profile) = &drive {
        for pdo in profile.inputs.iter().chain(&profile.outputs) {
            for entry in pdo.entries.iter().flatten() {
                if !entry.is_padding() {
                    add(entry.index, entry.subindex, entry.bits);
                }
            }
        }
    }
    let drift_ppm = match position % 3 {
        0 => 0.0,
        1 => DRIFT_PPM,
        _ => -DRIFT_PPM,
    };
    let process_data = settings.bus.process_data_at(position);
    DevicePlan {
        name: listed.name.clone(),
        vendor_id: listed.vendor_id,
        product_id: listed.product_id,
        model,
        extra_objects,
        long_objects,
        tapped_objects,
        description: None,
        quirks: Quirks {
            drift_ppm,
            refuses_lrw: process_data == Some(ProcessData::Separate),
            needs_overlap: process_data == Some(ProcessData::Overlapping),
            ..Quirks::default()
        },
    }
}

fn axis_plan(settings: &RigSettings, drive: &DriveAxis) -> AxisPlan {
    let DriveAxis {
        role,
        axis,
        ref profile,
    } = *drive;
    let limit_rad_s = DRIVE_SPEED_LIMIT * settings.shaft.overspeed_rad_s;
    AxisPlan {
        axis: axis.place().into(),
        torque_mode: profile.torque_mode(),
        target_torque_index: profile.target_torque_index(),
        rated_torque_nm: rated_torque_nm(settings, role, profile),
        max_speed: (limit_rad_s / profile.unit_rad_s(profile.max_speed_unit)).ceil() as u32,
        output_pdos: profile.outputs.iter().map(pdo_plan).collect(),
        input_pdos: profile.inputs.iter().map(pdo_plan).collect(),
        fixed_input_pdo: profile
            .inputs
            .iter()
            .find(|pdo| pdo.entries.is_none())
            .map(|pdo| pdo.pdo),
    }
}

fn pdo_plan(pdo: &Pdo) -> PdoPlan {
    let encode = |entry: &PdoEntry| {
        u32::from(entry.index) << 16 | u32::from(entry.subindex) << 8 | u32::from(entry.bits)
    };
    let fixed = pdo.entries.as_ref().filter(|_| pdo.fixed);
    PdoPlan {
        index: pdo.pdo,
        fixed_entries: fixed.map(|entries| entries.iter().map(encode).collect()),
    }
}

/// An unknown terminal is taken to be what the first signal on it needs.
fn terminal_model(claims: &[Claim], position: usize) -> Option<Model> {
    let mut claims = claims
        .iter()
        .filter(|claim| usize::from(claim.position) == position);
    let channels = claims.clone().map(|claim| claim.channel).max().unwrap_or(0);
    let is_wide = claims.clone().any(|claim| claim.is_wide);
    Some(match claims.next()?.used_as {
        Use::AnalogInput if is_wide => Model::NewerAnalogInput {
            channels,
            bits: 32,
            has_extended_range: false,
        },
        Use::AnalogInput => Model::AnalogInput(channels),
        Use::AnalogOutput => Model::AnalogOutput(channels),
        Use::DigitalInput => Model::DigitalInput(channels.next_multiple_of(8)),
        Use::DigitalOutput => Model::DigitalOutput(channels.next_multiple_of(8)),
        Use::Counter if is_wide || channels > 1 => Model::WideCounter(channels),
        Use::Counter => Model::Counter,
        Use::Drive => return None,
    })
}

/// Drives hold it in whole thousandths of a newton metre.
fn rated_torque_nm(settings: &RigSettings, role: MachineRole, profile: &DriveProfile) -> f64 {
    if let Some(current) = profile.current {
        return current.nm_per_thousand_counts();
    }
    let nameplate_nm = (settings.machine(role).rated_torque_nm() * 1e3).round() / 1e3;
    profile.rated_torque_nm.unwrap_or(nameplate_nm)
}

fn sign(reversed: bool) -> f64 {
    if reversed { -1.0 } else { 1.0 }
}

fn analog(channel: &AnalogChannel) -> Analog {
    Analog {
        position: channel.position.into(),
        channel: usize::from(channel.channel) - 1,
        gain_per_v: channel.gain_per_v,
        offset_v: channel.offset_v,
        counts_at_10_v: channel.counts_at_10_v,
    }
}

fn input(channel: &DigitalInput) -> Digital {
    Digital {
        position: channel.position.into(),
        channel: usize::from(channel.channel) - 1,
        inverted: channel.inverted,
    }
}

fn output(channel: &DigitalOutput) -> Digital {
    Digital {
        position: channel.position.into(),
        channel: usize::from(channel.channel) - 1,
        inverted: false,
    }
}

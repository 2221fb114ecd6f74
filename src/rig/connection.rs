//! The bench's one connection to the rig. In each cycle, [`Connection::exchange`] sends a command
//! and returns what the rig measured.
//!
//! Behind it is always the same EtherCAT master. Only the wire differs: a network interface, or a
//! cable to the virtual rig in this process. Faults can be injected only into the virtual rig.

use std::sync::atomic::AtomicBool;

use super::blueprint::blueprint;
use super::settings::RigSettings;
use super::transport::Transport;
use crate::channels::ChannelName;
use crate::error::{Error, Result};
use crate::fieldbus::{BusPlan, BusStatus, Command, Fault, Feedback, Master, NamedTap, Notice};
use crate::reading::Reading;
use crate::realtime::Clock;
use crate::realtime::socket::{End, RawSocket};
use crate::roles::{MachineRole, PerMachine};
use crate::virtual_rig::blueprint::Blueprint;
use crate::virtual_rig::{Cable, FrameFault, Segment, SensorFailure};

/// Real clocks learn their drift from this many frames. Virtual ones need none.
const DRIFT_FRAMES: u32 = 5000;

/// Where the rig is.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Link {
    /// The virtual rig, inside this process.
    InProcess,
    /// Whatever answers on a network interface.
    Interface(String),
}

/// The outcome of one cycle.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Exchange {
    /// Absent if the frame was lost, late or corrupt, or if no source of the speed is left.
    pub feedback: Option<Feedback>,
    /// Present in every cycle while a reason to trip holds.
    pub fault: Option<Fault>,
    /// From sending the frame to its return, or to giving up on it.
    pub round_trip_ns: u64,
    /// The part of the cycle that the virtual rig took, which hardware would not.
    pub virtual_rig_ns: u64,
}

/// A fault of the virtual segment. Those of frames hit every frame while they are active.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum SegmentFault {
    /// Frames reach no device.
    LostFrames,
    /// The devices take each frame, but its reply misses the cycle.
    LateFrames,
    /// Each reply comes twice.
    DuplicatedFrames,
    /// The devices discard each frame, and a damaged one comes back.
    CorruptFrames,
    /// The device stops and only passes frames on. It returns blank, in INIT.
    MissingDevice { position: u16 },
    /// The drive stays in fault until it is reset after this has ended.
    DriveFault { machine: MachineRole, code: u16 },
    /// One message, when this becomes active.
    CoeEmergency { machine: MachineRole, code: u16 },
    /// Cuts both drives' torque, and applies the brake if there is one.
    EmergencyStop,
    /// The sensor that gives the bench its speed fails.
    SpeedSensor(SensorFailure),
    /// The device of a channel's sensor flags an error.
    BrokenWire { channel: ChannelName },
}

/// What the virtual shaft really does.
#[cfg(test)]
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ShaftTruth {
    pub speed_rad_s: f64,
    pub motor_torque_nm: f64,
    pub generator_torque_nm: f64,
    /// At the generator's shaft. It is positive when the generator brakes forward motion.
    pub shaft_torque_nm: f64,
    /// Out of the generator's terminals.
    pub electrical_power_w: f64,
    pub dc_link_v: f64,
    pub generator_winding_c: f64,
}

/// A bus in operation. Dropping it disables the drives, restores the devices' settings and takes
/// them to INIT.
pub struct Connection {
    master: Master<Transport>,
}

impl Connection {
    /// Takes the bus to OP with the drives off. Call it on the thread that will run the cycle,
    /// since it cycles while it waits; it spins for the last `spin_ns` before each frame.
    pub fn open(
        settings: &RigSettings,
        link: &Link,
        clock: Clock,
        spin_ns: u64,
        cancel: &AtomicBool,
    ) -> Result<Self> {
        let transport = match link {
            Link::InProcess => in_process(blueprint(settings)?, &clock),
            Link::Interface(_) if clock.is_virtual() => {
                let error = Error::input("a rig on an interface runs only in real time");
                return Err(error.remedy("Leave out `--fast` or `--interface`."));
            }
            Link::Interface(name) => Transport::Socket {
                socket: RawSocket::open(name, End::Master)?,
                spin_ns,
            },
        };
        Self::over(transport, settings, clock, spin_ns, cancel)
    }

    /// The same as [`Self::open`], on a wire that the caller has made.
    pub(super) fn over(
        transport: Transport,
        settings: &RigSettings,
        clock: Clock,
        spin_ns: u64,
        cancel: &AtomicBool,
    ) -> Result<Self> {
        let drift_frames = match transport {
            Transport::Socket { .. } => DRIFT_FRAMES,
            Transport::InProcess { .. } => 0,
        };
        let plan = plan(settings, spin_ns, drift_frames);
        let mut master = Master::new(plan, transport, clock)?;
        if let Err(error) = master.start(cancel) {
            return Err(match master.close() {
                Some(warning) => error.followed_by(warning),
                None => error,
            });
        }
        Ok(Self { master })
    }

    /// Does what dropping it does. Gives a warning if a device still has a setting of the bench's.
    /// Not real-time safe.
    pub fn close(&mut self) -> Option<String> {
        self.master.close()
    }

    /// Starts the whole bus afresh, which is the only way to bring a device back to OP. The
    /// drives end up off, and nothing controls the shaft meanwhile. Not real-time safe.
    pub fn reinitialise(&mut self, cancel: &AtomicBool) -> Result<()> {
        self.master.start(cancel)
    }

    /// The absolute time of the first cycle that is still ahead, in phase with the bus's clock.
    /// Real-time safe.
    pub fn next_deadline_ns(&mut self) -> u64 {
        self.master.next_deadline_ns()
    }

    /// Sends one command and reads the rig, within 70 % of a cycle. Real-time safe.
    pub fn exchange(&mut self, command: &Command) -> Exchange {
        let before_ns = self.master.wire().virtual_rig_ns();
        let feedback = self.master.exchange(command);
        Exchange {
            feedback,
            fault: self.master.fault(),
            round_trip_ns: self.master.round_trip_ns(),
            virtual_rig_ns: self.master.wire().virtual_rig_ns() - before_ns,
        }
    }

    /// What the last exchange read for the rig's channels, in the order of their `taps`.
    /// Real-time safe.
    pub fn readings(&self) -> &[Reading] {
        self.master.readings()
    }

    /// The oldest event that has not been taken yet. Real-time safe.
    pub fn take_notice(&mut self) -> Option<Notice> {
        self.master.take_notice()
    }

    /// The state of the devices, the drives and the frames. Real-time safe.
    pub fn status(&self) -> BusStatus {
        self.master.status()
    }

    /// Starts or ends a fault of the virtual segment, and does nothing on an interface.
    /// Real-time safe.
    pub fn inject(&mut self, fault: SegmentFault, active: bool) {
        let Transport::InProcess { cable, clock, .. } = self.master.wire_mut() else {
            return;
        };
        let segment = &mut cable.segment;
        // The time since the last frame must pass as it was before this change.
        segment.advance(clock.now_ns());
        match fault {
            SegmentFault::LostFrames => cable.set_fault(FrameFault::Lost, active),
            SegmentFault::LateFrames => cable.set_fault(FrameFault::Late, active),
            SegmentFault::DuplicatedFrames => cable.set_fault(FrameFault::Duplicated, active),
            SegmentFault::CorruptFrames => cable.set_fault(FrameFault::Corrupt, active),
            SegmentFault::MissingDevice { position } => {
                segment.set_missing(position.into(), active)
            }
            SegmentFault::DriveFault { machine, code } => {
                segment.set_failure(machine, active.then_some(code));
            }
            SegmentFault::CoeEmergency { machine, code } => {
                if active {
                    segment.send_emergency(machine, code);
                }
            }
            SegmentFault::BrokenWire { channel } => segment.set_broken_wire(channel, active),
            SegmentFault::EmergencyStop => segment.set_emergency_stop(active),
            SegmentFault::SpeedSensor(failure) => {
                segment.set_speed_failure(active.then_some(failure))
            }
        }
    }

    #[cfg(test)]
    pub(super) fn transport(&mut self) -> &mut Transport {
        self.master.wire_mut()
    }

    /// The virtual shaft as of the last frame.
    #[cfg(test)]
    pub fn truth(&self) -> Option<ShaftTruth> {
        let Transport::InProcess { cable, .. } = self.master.wire() else {
            return None;
        };
        let seen = cable.segment.observe();
        Some(ShaftTruth {
            speed_rad_s: seen.speed_rad_s,
            motor_torque_nm: seen.motor_torque_nm,
            generator_torque_nm: seen.generator_torque_nm,
            shaft_torque_nm: seen.shaft_torque_nm,
            electrical_power_w: seen.electrical_power_w,
            dc_link_v: seen.dc_link_v,
            generator_winding_c: seen.generator_winding_c,
        })
    }
}

/// A wire to a virtual rig that powers up now.
pub(super) fn in_process(blueprint: Blueprint, clock: &Clock) -> Transport {
    Transport::InProcess {
        cable: Box::new(Cable::new(Segment::new(blueprint, clock.now_ns()))),
        clock: clock.clone(),
        spent_ns: 0,
    }
}

/// What the master needs from a rig file.
pub(super) fn plan(settings: &RigSettings, spin_ns: u64, drift_frames: u32) -> BusPlan {
    let taps = settings.channels.taps().map(|(name, _, tap)| NamedTap {
        name: name.to_string(),
        tap,
    });
    BusPlan {
        bus: settings.bus.clone(),
        taps: taps.collect(),
        period_ns: settings.period_ns(),
        spin_ns,
        drift_frames,
        shaft: settings.shaft,
        nameplates: PerMachine::from_fn(|role| *settings.machine(role)),
        torque_tolerance: settings.safety.torque_tolerance,
        speed_tolerance: settings.safety.speed_tolerance,
    }
}

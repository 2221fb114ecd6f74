//! A line of devices that a frame passes through, and the time that passes between frames. The
//! segment has no clock of its own: each call says what time it is, and the shaft and the watchdogs
//! catch up to that.

use super::blueprint::Blueprint;
use super::device::{Device, LogicalAccess};
use super::machinery::{Machinery, Observation};
use super::speed_sensor::SensorFailure;
use crate::channels::ChannelName;
use crate::roles::MachineRole;

/// Ethernet's header and EtherCAT's.
const FRAME_HEADER: usize = 16;
const DATAGRAM_HEADER: usize = 10;
const COUNTER_BYTES: usize = 2;
/// The bits that hold the length, in EtherCAT's header and in a datagram's.
const LENGTH_BITS: u16 = 0x07FF;
/// A little more than the longest cycle, so that the shaft takes one step in each cycle.
const LONGEST_STEP_NS: u64 = 4_100_000;

// The commands of datagrams, by their names in the EtherCAT standard.
const APRD: u8 = 1;
const APWR: u8 = 2;
const FPRD: u8 = 4;
const FPWR: u8 = 5;
const BRD: u8 = 7;
const BWR: u8 = 8;
const LRD: u8 = 10;
const LWR: u8 = 11;
const LRW: u8 = 12;
const ARMW: u8 = 13;
const FRMW: u8 = 14;

/// The whole virtual rig. Nothing in it allocates after it is built.
#[derive(Debug)]
pub struct Segment {
    devices: Vec<Device>,
    machinery: Machinery,
    now_ns: u64,
    watchdog_stops: u64,
}

/// How a datagram picks its devices.
#[derive(Clone, Copy, PartialEq)]
enum Addressing {
    ByPosition,
    ByStation,
    Broadcast,
}

/// What a datagram does to the device that it picks.
#[derive(Clone, Copy, PartialEq)]
enum Access {
    Read,
    Write,
    /// The picked device is read, and every other one is written.
    ReadThenShare,
}

impl Segment {
    /// Powers the rig up at `now_ns`, with the shaft at rest.
    pub fn new(blueprint: Blueprint, now_ns: u64) -> Self {
        let count = blueprint.devices.len();
        let plans = blueprint.devices.iter().enumerate();
        let devices = plans.map(|(position, plan)| Device::new(plan, position, count, now_ns));
        let devices: Vec<_> = devices.collect();
        Self {
            machinery: Machinery::new(blueprint, &devices),
            devices,
            now_ns,
            watchdog_stops: 0,
        }
    }

    pub fn observe(&self) -> Observation {
        self.machinery.observe()
    }

    #[cfg(test)]
    pub fn device(&mut self, position: usize) -> &mut Device {
        &mut self.devices[position]
    }

    /// How often a watchdog has switched off a power stage.
    pub fn watchdog_stops(&self) -> u64 {
        self.watchdog_stops
    }

    /// Lets the shaft turn and the watchdogs run until `now_ns`.
    pub fn advance(&mut self, now_ns: u64) {
        while self.now_ns < now_ns {
            // A step ends where a watchdog expires, so that the torque ends at the right time.
            let expiry_ns = self.devices.iter().map(Device::watchdog_expiry_ns).min();
            let expiry_ns = expiry_ns.unwrap_or(u64::MAX).max(self.now_ns + 1);
            let mut end_ns = now_ns.min(expiry_ns);
            if !self.machinery.shaft.is_idle() {
                end_ns = end_ns.min(self.now_ns + LONGEST_STEP_NS);
                self.machinery.shaft.advance(end_ns - self.now_ns);
            }
            let dt_s = (end_ns - self.now_ns) as f64 * 1e-9;
            self.machinery.electrics.step(dt_s, &self.machinery.shaft);
            self.now_ns = end_ns;
            for device in &mut self.devices {
                device.advance(end_ns);
            }
            if end_ns == expiry_ns {
                let before = self.machinery.shaft.powered();
                self.act();
                if self.machinery.shaft.powered() != before {
                    self.watchdog_stops += 1;
                }
            } else if end_ns < now_ns || self.machinery.has_passive_load() {
                self.act();
            }
        }
    }

    /// Passes an Ethernet frame through the devices, which change it in place. False if they
    /// would not return it.
    pub fn process(&mut self, frame: &mut [u8], now_ns: u64) -> bool {
        self.advance(now_ns);
        let Some(end) = datagrams_end(frame) else {
            return false;
        };
        self.machinery.sense(&mut self.devices, now_ns);
        let mut rest = &mut frame[FRAME_HEADER..end];
        while let Some(length) = datagram_length(rest) {
            let (datagram, after) = rest.split_at_mut(length);
            self.pass(datagram);
            rest = after;
        }
        self.act();
        // The first device marks the source address as locally administered.
        frame[6] |= 0x02;
        true
    }

    fn act(&mut self) {
        self.machinery.act(&mut self.devices, self.now_ns);
    }

    fn pass(&mut self, datagram: &mut [u8]) {
        let (header, rest) = datagram.split_at_mut(DATAGRAM_HEADER);
        let (data, counter) = rest.split_at_mut(rest.len() - COUNTER_BYTES);
        let mut station = u16::from_le_bytes([header[2], header[3]]);
        let register = u16::from_le_bytes([header[4], header[5]]);
        let logical = u32::from(station) | u32::from(register) << 16;
        let mut physical = |addressing, access| {
            self.pass_physical(addressing, access, &mut station, register.into(), data)
        };
        let count = match header[0] {
            APRD => physical(Addressing::ByPosition, Access::Read),
            APWR => physical(Addressing::ByPosition, Access::Write),
            FPRD => physical(Addressing::ByStation, Access::Read),
            FPWR => physical(Addressing::ByStation, Access::Write),
            BRD => physical(Addressing::Broadcast, Access::Read),
            BWR => physical(Addressing::Broadcast, Access::Write),
            ARMW => physical(Addressing::ByPosition, Access::ReadThenShare),
            FRMW => physical(Addressing::ByStation, Access::ReadThenShare),
            LRD => self.pass_logical(LogicalAccess::Read, logical, data),
            LWR => self.pass_logical(LogicalAccess::Write, logical, data),
            LRW => self.pass_logical(LogicalAccess::ReadWrite, logical, data),
            _ => 0,
        };
        header[2..4].copy_from_slice(&station.to_le_bytes());
        let count = u16::from_le_bytes([counter[0], counter[1]]).wrapping_add(count);
        counter.copy_from_slice(&count.to_le_bytes());
    }

    /// Passes process data through every device, and gives what they add to the working counter.
    fn pass_logical(&mut self, access: LogicalAccess, address: u32, data: &mut [u8]) -> u16 {
        let mut count = 0;
        for device in &mut self.devices {
            count += device.exchange(access, address, data);
        }
        count
    }

    /// Passes a read or a write of memory through every device, and gives the number that answered.
    fn pass_physical(
        &mut self,
        addressing: Addressing,
        access: Access,
        station: &mut u16,
        register: usize,
        data: &mut [u8],
    ) -> u16 {
        let mut count = 0;
        for device in self.devices.iter_mut().filter(|device| device.is_powered()) {
            let picked = match addressing {
                Addressing::ByPosition => *station == 0,
                Addressing::ByStation => *station == device.station_address(),
                Addressing::Broadcast => true,
            };
            if addressing != Addressing::ByStation {
                *station = station.wrapping_add(1);
            }
            let answered = match access {
                Access::Read | Access::ReadThenShare if picked => {
                    if addressing == Addressing::Broadcast {
                        device.read_broadcast(register, data)
                    } else {
                        device.read(register, data)
                    }
                }
                Access::Write if picked => device.write(register, data),
                Access::ReadThenShare => device.write(register, data),
                Access::Read | Access::Write => false,
            };
            if answered {
                count += 1;
            }
        }
        count
    }

    /// Stops a device, which then only passes frames on, or restarts it blank.
    pub fn set_missing(&mut self, position: usize, missing: bool) {
        if let Some(device) = self.devices.get_mut(position) {
            device.set_powered(!missing);
        }
        self.act();
    }

    /// Makes a machine's drive fail with a code, or ends the failure.
    pub fn set_failure(&mut self, machine: MachineRole, code: Option<u16>) {
        self.machinery.failures[machine] = code;
        self.act();
    }

    /// Presses or releases the emergency stop, which cuts both power stages and applies the brake.
    pub fn set_emergency_stop(&mut self, pressed: bool) {
        self.machinery.emergency_stop = pressed;
        self.act();
    }

    /// Makes the first speed sensor fail, or ends its failure.
    pub fn set_speed_failure(&mut self, failure: Option<SensorFailure>) {
        self.machinery.first_sensor.failure = failure;
    }

    /// Breaks the wire of a channel's sensor, or mends it.
    pub fn set_broken_wire(&mut self, channel: ChannelName, is_broken: bool) {
        self.machinery
            .sensors
            .set_broken(&mut self.devices, channel, is_broken);
    }

    /// Makes a machine's drive send an emergency message, if it is on the bus.
    pub fn send_emergency(&mut self, machine: MachineRole, code: u16) {
        if let Some(position) = self.machinery.drive_position(machine) {
            self.devices[position].send_emergency(code);
        }
    }
}

/// Where the datagrams of a well-formed EtherCAT frame end.
fn datagrams_end(frame: &[u8]) -> Option<usize> {
    let [0x88, 0xA4, low, high] = *frame.get(12..FRAME_HEADER)? else {
        return None;
    };
    let header = u16::from_le_bytes([low, high]);
    let end = FRAME_HEADER + usize::from(header & LENGTH_BITS);
    let holds_datagrams = header >> 12 == 1;
    (holds_datagrams && end <= frame.len()).then_some(end)
}

/// The length of the first datagram, if all of it is there.
fn datagram_length(datagrams: &[u8]) -> Option<usize> {
    let header = datagrams.get(..DATAGRAM_HEADER)?;
    let data = usize::from(u16::from_le_bytes([header[6], header[7]]) & LENGTH_BITS);
    let length = DATAGRAM_HEADER + data + COUNTER_BYTES;
    (length <= datagrams.len()).then_some(length)
}

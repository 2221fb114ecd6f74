//! A line of devices that a frame passes through, and the time that passes between frames.

use super::blueprint::Blueprint;
use super::device::Device;
use super::machines::{Machines, Observation};

/// Ethernet's header and EtherCAT's.
const FRAME_HEADER: usize = 16;
const DATAGRAM_HEADER: usize = 10;
const LONGEST_STEP_NS: u64 = 4_100_000;

/// The whole virtual rig. Nothing in it allocates after it is built.
#[derive(Debug)]
pub struct Segment {
    devices: Vec<Device>,
    machines: Machines,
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
        Self {
            devices: devices.collect(),
            machines: Machines::new(blueprint),
            now_ns,
            watchdog_stops: 0,
        }
    }

    pub fn observe(&self) -> Observation {
        self.machines.observe()
    }

    /// How often a watchdog has switched off a power stage.
    pub fn watchdog_stops(&self) -> u64 {
        self.watchdog_stops
    }

    /// Lets the shaft turn and the watchdogs run until `now_ns`.
    pub fn advance(&mut self, now_ns: u64) {
        while self.now_ns < now_ns {
            let expiry_ns = self.devices.iter().map(Device::watchdog_expiry_ns).min();
            let expiry_ns = expiry_ns.unwrap_or(u64::MAX).max(self.now_ns + 1);
            let mut end_ns = now_ns.min(expiry_ns);
            if !self.machines.shaft.is_idle() {
                end_ns = end_ns.min(self.now_ns + LONGEST_STEP_NS);
                let dt_s = (end_ns - self.now_ns) as f64 * 1e-9;
                self.machines.shaft.step(dt_s);
            }
            self.now_ns = end_ns;
            self.devices.iter_mut().for_each(|d| d.advance(end_ns));
            if end_ns == expiry_ns {
                let before = self.machines.shaft.powered();
                self.act();
                self.watchdog_stops += u64::from(self.machines.shaft.powered() != before);
            } else if end_ns < now_ns {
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
        self.machines.sense(&mut self.devices);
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
        self.machines.act(&mut self.devices, self.now_ns);
    }

    fn pass(&mut self, datagram: &mut [u8]) {
        let (header, rest) = datagram.split_at_mut(DATAGRAM_HEADER);
        let (data, counter) = rest.split_at_mut(rest.len() - 2);
        let mut station = u16::from_le_bytes([header[2], header[3]]);
        let register = u16::from_le_bytes([header[4], header[5]]);
        let logical = u32::from(station) | u32::from(register) << 16;
        let mut physical = |addressing, access| {
            self.pass_physical(addressing, access, &mut station, register.into(), data)
        };
        let count = match header[0] {
            1 => physical(Addressing::ByPosition, Access::Read),
            2 => physical(Addressing::ByPosition, Access::Write),
            4 => physical(Addressing::ByStation, Access::Read),
            5 => physical(Addressing::ByStation, Access::Write),
            7 => physical(Addressing::Broadcast, Access::Read),
            8 => physical(Addressing::Broadcast, Access::Write),
            13 => physical(Addressing::ByPosition, Access::ReadThenShare),
            14 => physical(Addressing::ByStation, Access::ReadThenShare),
            command @ 10..=12 => {
                let (reads, writes) = (command != 11, command != 10);
                let devices = self.devices.iter_mut();
                devices
                    .map(|d| d.exchange(logical, data, reads, writes))
                    .sum()
            }
            _ => 0,
        };
        header[2..4].copy_from_slice(&station.to_le_bytes());
        let count = u16::from_le_bytes([counter[0], counter[1]]).wrapping_add(count);
        counter.copy_from_slice(&count.to_le_bytes());
    }

    fn pass_physical(
        &mut self,
        addressing: Addressing,
        access: Access,
        station: &mut u16,
        register: usize,
        data: &mut [u8],
    ) -> u16 {
        let mut count = 0;
        for device in self.devices.iter_mut().filter(|d| d.is_powered()) {
            let picked = match addressing {
                Addressing::ByPosition => *station == 0,
                Addressing::ByStation => *station == device.station_address(),
                Addressing::Broadcast => true,
            };
            if addressing != Addressing::ByStation {
                *station = station.wrapping_add(1);
            }
            count += u16::from(match (access, picked) {
                (Access::Read | Access::ReadThenShare, true) => {
                    device.read(register, data, addressing == Addressing::Broadcast)
                }
                (Access::Write, true) | (Access::ReadThenShare, false) => {
                    device.write(register, data)
                }
                _ => false,
            });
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

    /// Makes the drive of machine 0 or 1 fail with a code, or ends the failure.
    pub fn set_failure(&mut self, machine: usize, code: Option<u16>) {
        self.machines.failures[machine] = code;
        self.act();
    }

    /// Presses or releases the emergency stop, which cuts both power stages and applies the brake.
    pub fn set_emergency_stop(&mut self, pressed: bool) {
        self.machines.emergency_stop = pressed;
        self.act();
    }

    /// Makes the drive of machine 0 or 1 send an emergency message, if it is on the bus.
    pub fn send_emergency(&mut self, machine: usize, code: u16) {
        if let Some(position) = self.machines.drive_position(machine) {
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
    let end = FRAME_HEADER + usize::from(header & 0x07FF);
    (header >> 12 == 1 && end <= frame.len()).then_some(end)
}

/// The length of the first datagram, if all of it is there.
fn datagram_length(datagrams: &[u8]) -> Option<usize> {
    let header = datagrams.get(..DATAGRAM_HEADER)?;
    let data = usize::from(u16::from_le_bytes([header[6], header[7]]) & 0x07FF);
    Some(DATAGRAM_HEADER + data + 2).filter(|length| *length <= datagrams.len())
}

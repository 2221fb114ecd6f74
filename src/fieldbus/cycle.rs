//! The cyclic frame: process data, every device's state, the bus's time, and one slow read.

use std::ops::Range;

use ethercrab::subdevice_group::{NoDc, PreOpPdi};
use ethercrab::{Command, DefaultLock, SubDeviceGroup, SubDeviceState};

use super::codes::{AlCode, DeviceState};
use super::image::{Image, LARGEST_IMAGE};
use super::phase::PhaseLock;
use super::settings::MOST_DEVICES;
use super::signals::DeviceStatus;
use super::startup::{Found, registers};
use super::transport::frame::{self, Read};
use super::transport::{FIRST_STATION, Port, Wire};

/// The group keeps this type in every state. The library's own transitions send no process data
/// while they wait, and lose the group when they fail, so start-up makes them itself.
pub type Group = SubDeviceGroup<MOST_DEVICES, LARGEST_IMAGE, DefaultLock, PreOpPdi, NoDc>;

/// A slow read rides in every so many frames.
const CYCLES_PER_PROBE: u32 = 4;

/// Where a device's process data is in the images, in bytes.
#[derive(Debug, Clone)]
pub struct Extent {
    pub inputs: Range<usize>,
    pub outputs: Range<usize>,
}

#[derive(Debug, Clone, Copy)]
enum Probe {
    Status,
    ClockOffset,
    /// Whether a message waits, to be fetched by this read.
    MailboxFull(Read),
    Mailbox(Read),
}

/// A mapped bus.
pub struct Cycle {
    pub inputs: Image,
    pub outputs: Image,
    pub extents: Vec<Extent>,
    pub devices: [DeviceStatus; MOST_DEVICES],
    pub lock: PhaseLock,
    /// When the last sound frame passed, on the bus's clock if it has one.
    pub time_ns: i64,
    group: Box<Group>,
    /// The position of the reference clock.
    reference: Option<usize>,
    timeout_ns: u64,
    probes: Vec<(usize, Probe)>,
    urgent_probe: Option<(usize, Probe)>,
    count: u32,
}

impl Cycle {
    pub fn new<W: Wire>(group: Group, found: &[Found], port: &Port<W>, period_ns: u64) -> Self {
        let (mut inputs, mut outputs) = (0..0, 0..0);
        let extents = group.iter(port.main()).map(|device| {
            let data = device.io_raw();
            inputs = inputs.end..inputs.end + data.inputs().len();
            outputs = outputs.end..outputs.end + data.outputs().len();
            let (inputs, outputs) = (inputs.clone(), outputs.clone());
            Extent { inputs, outputs }
        });
        let probes = found.iter().enumerate().flat_map(|(position, device)| {
            let mailbox = device.mailbox.map(|m| Probe::MailboxFull(m.to_master));
            let clock = device.has_clock.then_some(Probe::ClockOffset);
            let probes = [Some(Probe::Status), mailbox, clock].into_iter();
            probes.flatten().map(move |probe| (position, probe))
        });
        let mut devices = [DeviceStatus::default(); MOST_DEVICES];
        devices
            .iter_mut()
            .take(found.len())
            .for_each(|d| d.state = DeviceState::PreOp);
        Self {
            inputs: Image::default(),
            outputs: Image::default(),
            extents: extents.collect(),
            devices,
            lock: PhaseLock::new(period_ns),
            time_ns: 0,
            group: Box::new(group),
            reference: found.iter().position(|device| device.has_clock),
            // The rest of the cycle is the plant's.
            timeout_ns: period_ns * 7 / 10,
            probes: probes.collect(),
            urgent_probe: None,
            count: 0,
        }
    }

    /// Sends the outputs. True if `inputs` and `devices` are now fresh. Real-time safe.
    pub fn run<W: Wire>(&mut self, port: &mut Port<W>, now_ns: u64) -> bool {
        self.lock.serve();
        port.counts.sent += 1;
        let (deadline_ns, probe) = (now_ns + self.timeout_ns, self.next_probe());
        let Some((working_counter, reading_ns)) = self.exchange(port, probe, deadline_ns) else {
            port.counts.lost += 1;
            return false;
        };
        if let Some((position, probe)) = probe {
            self.take_probe(port, position, probe);
        }
        if !self.working_counters().contains(&working_counter) {
            port.counts.wrong_counter += 1;
            return false;
        }
        self.time_ns = match reading_ns.filter(|_| self.has_reference()) {
            Some(reading_ns) => self.lock.observe(port.sent_ns, reading_ns),
            None => self.lock.bus_ns(port.sent_ns),
        };
        for (device, extent) in self.group.iter(port.main()).zip(&self.extents) {
            if !extent.inputs.is_empty() {
                self.inputs.0[extent.inputs.clone()].copy_from_slice(&device.inputs_raw());
            }
        }
        true
    }

    fn has_reference(&self) -> bool {
        (self.reference).is_some_and(|at| self.devices[at].state != DeviceState::Missing)
    }

    /// Gives the working counter and the reference clock's reading.
    fn exchange<W: Wire>(
        &mut self,
        port: &mut Port<W>,
        probe: Option<(usize, Probe)>,
        deadline_ns: u64,
    ) -> Option<(u16, Option<u64>)> {
        let main = port.main();
        for (device, extent) in self.group.iter(main).zip(&self.extents) {
            if !extent.outputs.is_empty() {
                let outputs = &self.outputs.0[extent.outputs.clone()];
                device.outputs_raw_mut().copy_from_slice(outputs);
            }
        }
        let rider = probe.map(|(position, probe)| probe.read(position));
        // Without a reference, the library's call that shares the time deadlocks or shares zero.
        if self.has_reference() {
            let future = self.group.tx_rx_sync_system_time(main);
            let response = port.one_frame(future, rider, deadline_ns)?.ok()?;
            self.take_states(&response.subdevice_states);
            Some((response.working_counter, response.extra))
        } else {
            let future = self.group.tx_rx(main);
            let response = port.one_frame(future, rider, deadline_ns)?.ok()?;
            self.take_states(&response.subdevice_states);
            Some((response.working_counter, None))
        }
    }

    fn take_states(&mut self, states: &[SubDeviceState]) {
        for (device, state) in self.devices.iter_mut().zip(states) {
            let state = DeviceState::from_register(u8::from(*state).into());
            if state != device.state {
                (device.state, device.error) = (state, None);
            }
        }
    }

    /// The working counters that fit the devices' states: 1 for inputs, and 2 for outputs. With
    /// every device in OP there is exactly one.
    fn working_counters(&self) -> std::ops::RangeInclusive<u16> {
        let (mut least, mut most) = (0, 0);
        for (device, extent) in self.devices.iter().zip(&self.extents) {
            let inputs = u16::from(!extent.inputs.is_empty());
            let both = inputs + 2 * u16::from(!extent.outputs.is_empty());
            most += both;
            least += match device.state {
                DeviceState::Op => both,
                DeviceState::SafeOp => inputs,
                _ => 0,
            };
        }
        least..=most
    }

    /// Asks one device that has left OP for the reason, in a second frame of the same cycle, so
    /// that the very first report of the fault can name it. Real-time safe.
    pub fn ask_why<W: Wire>(&mut self, port: &mut Port<W>, now_ns: u64) {
        let unexplained = |device: &DeviceStatus| {
            !matches!(device.state, DeviceState::Op | DeviceState::Missing)
                && device.error.is_none()
        };
        let Some(position) = self.devices[..self.extents.len()]
            .iter()
            .position(unexplained)
        else {
            return;
        };
        let read = Command::fprd(FIRST_STATION + position as u16, registers::AL_STATUS_CODE);
        let future = read.receive::<u16>(port.main());
        let code = port.one_frame(future, None, now_ns + self.timeout_ns);
        self.devices[position].error = code.and_then(Result::ok).map(AlCode);
    }

    fn next_probe(&mut self) -> Option<(usize, Probe)> {
        self.count = self.count.wrapping_add(1);
        if !self.count.is_multiple_of(CYCLES_PER_PROBE) {
            return self.urgent_probe.take();
        }
        let turn = (self.count / CYCLES_PER_PROBE) as usize;
        self.probes
            .get(turn.checked_rem(self.probes.len())?)
            .copied()
    }

    /// Leaves the mailboxes to start-up, whose SDO replies a probe would take away.
    pub fn without_probes<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let probes = std::mem::take(&mut self.probes);
        let outcome = work(self);
        self.probes = probes;
        outcome
    }

    fn take_probe<W: Wire>(&mut self, port: &mut Port<W>, position: usize, probe: Probe) {
        let device = &mut self.devices[position];
        match (probe, port.rider_data()) {
            // The library's list of states leaves out the error flag.
            (Probe::Status, Some(&[status, _, _, _, low, high])) => {
                let flagged = u16::from(status) & registers::AL_ERROR != 0;
                if flagged || device.state == DeviceState::Op {
                    device.error = flagged.then_some(AlCode(u16::from_le_bytes([low, high])));
                }
            }
            (Probe::ClockOffset, Some(&[a, b, c, d])) => {
                device.clock_offset_ns =
                    registers::clock_offset_ns(u32::from_le_bytes([a, b, c, d]));
            }
            (Probe::MailboxFull(read), Some(&[status]))
                if status & registers::MAILBOX_FULL != 0 =>
            {
                self.urgent_probe = Some((position, Probe::Mailbox(read)));
            }
            (Probe::Mailbox(read), Some(message)) => {
                if let Some(code) = frame::emergency_code(message) {
                    port.note_emergency(read.station, code);
                }
            }
            _ => {}
        }
    }
}

impl Probe {
    fn read(self, position: usize) -> Read {
        let (address, length) = match self {
            Self::Status => (registers::AL_STATUS, 6),
            Self::ClockOffset => (registers::CLOCK_OFFSET, 4),
            Self::MailboxFull(_) => (registers::MAILBOX_STATUS, 1),
            Self::Mailbox(read) => return read,
        };
        Read {
            station: FIRST_STATION + position as u16,
            address,
            length,
        }
    }
}

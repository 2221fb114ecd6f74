//! The bus once its process data is mapped, and the frame that passes through it in each cycle.
//!
//! That frame carries the outputs to the devices. It brings back their inputs, the state of each
//! device, the time of the bus, and sometimes one slow read (see `probes`). Nothing here knows what
//! the bytes mean: `machines` writes the outputs and reads the inputs.

use std::ops::{Range, RangeInclusive};

use ethercrab::subdevice_group::{NoDc, PreOpPdi};
use ethercrab::{Command, DefaultLock, SubDeviceGroup, SubDeviceState};

use super::codes::{AlCode, DeviceState};
use super::found::Found;
use super::image::{Image, LARGEST_IMAGE};
use super::mailbox_reads::MailboxReads;
use super::phase::PhaseLock;
use super::probes::Probes;
use super::registers;
use super::settings::MOST_DEVICES;
use super::signals::DeviceStatus;
use super::transport::frame::{self, Rider};
use super::transport::{Port, Wire, station_of};
use crate::reading::Loss;

/// The group keeps this type in every state. The library's own transitions send no process data
/// while they wait, and lose the group when they fail, so start-up makes them itself.
pub type Group = SubDeviceGroup<MOST_DEVICES, LARGEST_IMAGE, DefaultLock, PreOpPdi, NoDc>;

/// The reply must come within this share of the cycle. The plant needs the rest.
const REPLY_PERCENT_OF_CYCLE: u64 = 70;
/// What a device adds to the working counter when it gives its inputs.
const COUNT_FOR_INPUTS: u16 = 1;
/// What a device adds to the working counter when it takes its outputs.
const COUNT_FOR_OUTPUTS: u16 = 2;

/// Where a device's process data is in the images, in bytes.
#[derive(Debug, Clone)]
pub struct Extent {
    pub inputs: Range<usize>,
    pub outputs: Range<usize>,
}

/// What a reply holds beside the inputs and the devices' states.
struct Reply {
    working_counter: u16,
    /// The reading of the reference clock, if the frame asked for it.
    reference_ns: Option<u64>,
}

/// The process images, and what the last frames showed of the devices.
pub struct MappedBus {
    /// The inputs of the last valid reply.
    pub inputs: Image,
    /// The outputs of the next frame.
    pub outputs: Image,
    /// One for each device, in the order of the cable.
    pub extents: Vec<Extent>,
    pub devices: [DeviceStatus; MOST_DEVICES],
    pub phase_lock: PhaseLock,
    /// When the last valid frame passed, on the bus's clock if it has one.
    pub time_ns: i64,
    group: Box<Group>,
    /// The position of the device whose clock the others follow.
    reference_position: Option<usize>,
    reply_timeout_ns: u64,
    probes: Probes,
}

impl MappedBus {
    /// Takes over a group whose devices are all in PRE-OP.
    pub fn new<W: Wire>(group: Group, found: &[Found], port: &Port<W>, period_ns: u64) -> Self {
        let mut devices = [DeviceStatus::default(); MOST_DEVICES];
        for device in devices.iter_mut().take(found.len()) {
            device.state = DeviceState::PreOp;
        }
        Self {
            inputs: Image::default(),
            outputs: Image::default(),
            extents: extents(&group, port),
            devices,
            phase_lock: PhaseLock::new(period_ns),
            time_ns: 0,
            group: Box::new(group),
            reference_position: found.iter().position(|device| device.has_clock),
            reply_timeout_ns: period_ns * REPLY_PERCENT_OF_CYCLE / 100,
            probes: Probes::new(found),
        }
    }

    /// Sends the outputs, and waits for the reply. True if the reply was valid, so that `inputs`
    /// and `devices` are fresh. Real-time safe.
    #[must_use]
    pub fn exchange<W: Wire>(&mut self, port: &mut Port<W>, now_ns: u64) -> bool {
        self.phase_lock.mark_cycle_used();
        port.counts.sent += 1;
        let probe = self.probes.next_due(now_ns);
        let rider = probe.map(|probe| probe.rider());

        self.copy_outputs_to_frame(port);
        let Some(reply) = self.round_trip(port, rider, now_ns + self.reply_timeout_ns) else {
            port.counts.lost += 1;
            if let Some(probe) = probe {
                self.probes.note_lost(probe);
            }
            return false;
        };
        if let Some(probe) = probe {
            self.probes.take_answer(probe, port, &mut self.devices);
        }
        if !self.valid_counters().contains(&reply.working_counter) {
            port.counts.wrong_counter += 1;
            return false;
        }

        self.time_ns = match reply.reference_ns {
            // This very reply may have shown that the reference clock is missing.
            Some(reference_ns) if self.has_reference() => {
                self.phase_lock.observe(port.sent_ns, reference_ns)
            }
            _ => self.phase_lock.bus_ns(port.sent_ns),
        };
        self.copy_inputs_from_frame(port);
        true
    }

    /// The status of each device that start-up found, in the order of the cable.
    pub fn mapped_devices(&self) -> &[DeviceStatus] {
        &self.devices[..self.extents.len()]
    }

    /// From now on, the frames that carry no other probe carry the steps of these reads.
    pub fn begin_mailbox_reads(&mut self, reads: MailboxReads) {
        self.probes.mailbox_reads = reads;
    }

    /// The bits of one object of those reads. Real-time safe.
    #[inline]
    pub fn mailbox_value(&self, object: usize, now_ns: u64) -> Result<u64, Loss> {
        self.probes.mailbox_reads.value(object, now_ns)
    }

    /// The bytes that the cyclic frame has left after the time, the process data and the states.
    pub fn room_for_rider(&self) -> usize {
        let image_bytes = self
            .extents
            .last()
            .map_or(0, |last| last.inputs.end + last.outputs.end);
        let states = self.extents.iter().map(|_| size_of::<u16>());
        frame::room_for_rider(states.chain([size_of::<u64>(), image_bytes]))
    }

    fn has_reference(&self) -> bool {
        self.reference_position
            .is_some_and(|position| self.devices[position].state != DeviceState::Missing)
    }

    fn copy_outputs_to_frame<W: Wire>(&self, port: &Port<W>) {
        for (device, extent) in self.group.iter(port.main()).zip(&self.extents) {
            if !extent.outputs.is_empty() {
                let outputs = self.outputs.bytes(&extent.outputs);
                device.outputs_raw_mut().copy_from_slice(outputs);
            }
        }
    }

    fn copy_inputs_from_frame<W: Wire>(&mut self, port: &Port<W>) {
        for (device, extent) in self.group.iter(port.main()).zip(&self.extents) {
            if !extent.inputs.is_empty() {
                let inputs = self.inputs.bytes_mut(&extent.inputs);
                inputs.copy_from_slice(&device.inputs_raw());
            }
        }
    }

    /// Sends the frame, and takes the devices' states from its reply. `None` if no reply came.
    fn round_trip<W: Wire>(
        &mut self,
        port: &mut Port<W>,
        rider: Option<Rider>,
        deadline_ns: u64,
    ) -> Option<Reply> {
        // Without a reference, the library's call that shares the time deadlocks or shares zero.
        if self.has_reference() {
            let future = self.group.tx_rx_sync_system_time(port.main());
            let response = port.one_frame(future, rider, deadline_ns)?.ok()?;
            self.take_states(&response.subdevice_states);
            Some(Reply {
                working_counter: response.working_counter,
                reference_ns: response.extra,
            })
        } else {
            let future = self.group.tx_rx(port.main());
            let response = port.one_frame(future, rider, deadline_ns)?.ok()?;
            self.take_states(&response.subdevice_states);
            Some(Reply {
                working_counter: response.working_counter,
                reference_ns: None,
            })
        }
    }

    fn take_states(&mut self, states: &[SubDeviceState]) {
        for (device, state) in self.devices.iter_mut().zip(states) {
            let state = DeviceState::from_register(u8::from(*state).into());
            if state != device.state {
                device.state = state;
                // The error that is known belongs to the state that the device has left.
                device.error = None;
            }
        }
    }

    /// The working counters that fit the devices' states. With every device in OP there is
    /// exactly one.
    fn valid_counters(&self) -> RangeInclusive<u16> {
        let mut least = 0;
        let mut most = 0;
        for (device, extent) in self.devices.iter().zip(&self.extents) {
            if !extent.inputs.is_empty() {
                most += COUNT_FOR_INPUTS;
                if device.state.gives_inputs() {
                    least += COUNT_FOR_INPUTS;
                }
            }
            if !extent.outputs.is_empty() {
                most += COUNT_FOR_OUTPUTS;
                if device.state == DeviceState::Op {
                    least += COUNT_FOR_OUTPUTS;
                }
            }
        }
        least..=most
    }

    /// Asks one device that has left OP for the reason, in a second frame of the same cycle, so
    /// that the very first report of the fault can name it. Real-time safe.
    pub fn ask_why_out_of_op<W: Wire>(&mut self, port: &mut Port<W>, now_ns: u64) {
        let is_unexplained = |device: &DeviceStatus| {
            !matches!(device.state, DeviceState::Op | DeviceState::Missing)
                && device.error.is_none()
        };
        let Some(position) = self.mapped_devices().iter().position(is_unexplained) else {
            return;
        };
        let read = Command::fprd(station_of(position), registers::AL_STATUS_CODE);
        let future = read.receive::<u16>(port.main());
        if let Some(Ok(code)) = port.one_frame(future, None, now_ns + self.reply_timeout_ns) {
            self.devices[position].error = Some(AlCode(code));
        }
    }

    /// Leaves the mailboxes to start-up, whose SDO replies a probe would take away.
    pub fn without_probes<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.probes.is_paused = true;
        let outcome = work(self);
        self.probes.is_paused = false;
        outcome
    }
}

/// In each image, the data of one device follows that of the device before it.
fn extents<W: Wire>(group: &Group, port: &Port<W>) -> Vec<Extent> {
    let mut extents = Vec::new();
    let mut input_start = 0;
    let mut output_start = 0;
    for device in group.iter(port.main()) {
        let data = device.io_raw();
        let extent = Extent {
            inputs: input_start..input_start + data.inputs().len(),
            outputs: output_start..output_start + data.outputs().len(),
        };
        input_start = extent.inputs.end;
        output_start = extent.outputs.end;
        extents.push(extent);
    }
    extents
}

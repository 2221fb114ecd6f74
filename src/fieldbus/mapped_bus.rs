//! The bus once its process data is mapped, and the exchange that it makes in each cycle.
//!
//! The `cyclic_frames` carry the outputs to the devices. They bring back their inputs, the state of
//! each device, the time of the bus, and sometimes one slow read (see `probes`). Nothing here knows
//! what the bytes mean: `machines` writes the outputs and reads the inputs.

use super::codes::{AlCode, DeviceState};
use super::cyclic_frames::CyclicFrames;
use super::found::Found;
use super::image::Image;
use super::mailbox_reads::MailboxReads;
use super::phase::PhaseLock;
use super::probes::Probes;
use super::registers;
use super::routes::{Extent, Routes};
use super::settings::MOST_DEVICES;
use super::signals::DeviceStatus;
use super::transport::frame::{Read, Rider};
use super::transport::{Port, Wire, station_of};
use crate::reading::Loss;

/// The replies must come within this share of the cycle. The plant needs the rest.
const REPLY_PERCENT_OF_CYCLE: u64 = 70;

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
    /// How long a cycle waits for its replies.
    pub reply_timeout_ns: u64,
    frames: CyclicFrames,
    /// The position of the device whose clock the others follow.
    reference_position: Option<usize>,
    probes: Probes,
}

impl MappedBus {
    /// Builds the frames for devices that are all in PRE-OP.
    pub fn new(routes: Routes, found: &[Found], period_ns: u64) -> Self {
        let reference_position = found.iter().position(|device| device.has_clock);
        let mut devices = [DeviceStatus::default(); MOST_DEVICES];
        for device in devices.iter_mut().take(found.len()) {
            device.state = DeviceState::PreOp;
        }
        Self {
            inputs: Image::default(),
            outputs: Image::default(),
            extents: routes.extents,
            devices,
            phase_lock: PhaseLock::new(period_ns),
            time_ns: 0,
            frames: CyclicFrames::new(routes.blocks, found.len(), reference_position),
            reference_position,
            reply_timeout_ns: period_ns * REPLY_PERCENT_OF_CYCLE / 100,
            probes: Probes::new(found),
        }
    }

    /// Sends the outputs, and waits for the replies. True if all came and were valid, so that
    /// `inputs` and `devices` are fresh. Real-time safe.
    #[must_use]
    pub fn exchange<W: Wire>(&mut self, port: &mut Port<W>, now_ns: u64) -> bool {
        self.phase_lock.mark_cycle_used();
        port.counts.sent += 1;
        let probe = self.probes.next_due(now_ns);
        let rider = probe.map(|probe| probe.rider());

        self.frames.share_time(self.has_reference());
        let deadline_ns = now_ns + self.reply_timeout_ns;
        if !self
            .frames
            .exchange(port, &self.outputs, rider, deadline_ns)
        {
            port.counts.lost += 1;
            if let Some(probe) = probe {
                self.probes.note_lost(probe);
            }
            return false;
        }
        self.take_states();
        if let Some(probe) = probe
            && let Some(answer) = self.frames.rider_answer()
        {
            self.probes
                .take_answer(probe, answer, port, &mut self.devices);
        }
        if !self.frames.counters_fit(&self.devices) {
            port.counts.wrong_counter += 1;
            return false;
        }

        self.time_ns = match self.frames.reference_ns() {
            // This very reply may have shown that the reference clock is missing.
            Some(reference_ns) if self.has_reference() => {
                self.phase_lock.observe(port.sent_ns, reference_ns)
            }
            _ => self.phase_lock.bus_ns(port.sent_ns),
        };
        self.frames.copy_inputs(&mut self.inputs);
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

    /// How long the frames of one cycle take on the cable.
    pub fn wire_ns(&self) -> u64 {
        self.frames.wire_ns()
    }

    fn has_reference(&self) -> bool {
        self.reference_position
            .is_some_and(|position| self.devices[position].state != DeviceState::Missing)
    }

    fn take_states(&mut self) {
        for (device, state) in self.devices.iter_mut().zip(self.frames.states()) {
            if state != device.state {
                device.state = state;
                // The error that is known belongs to the state that the device has left.
                device.error = None;
            }
        }
    }

    /// Asks one device that has left OP for the reason, in a further frame of the same cycle, so
    /// that the very first report of the fault can name it. Real-time safe.
    pub fn ask_why_out_of_op<W: Wire>(&mut self, port: &mut Port<W>, now_ns: u64) {
        let is_unexplained = |device: &DeviceStatus| {
            !matches!(device.state, DeviceState::Op | DeviceState::Missing)
                && device.error.is_none()
        };
        let Some(position) = self.mapped_devices().iter().position(is_unexplained) else {
            return;
        };
        let read = Rider::Read(Read {
            station: station_of(position),
            address: registers::AL_STATUS_CODE,
            length: 2,
        });
        if let Some(&[low, high]) = self.frames.ask(port, read, now_ns + self.reply_timeout_ns) {
            self.devices[position].error = Some(AlCode(u16::from_le_bytes([low, high])));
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

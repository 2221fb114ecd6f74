//! The frames of one cycle, built once at start-up. In this order they hold the time of the
//! reference clock, the process data, the state of each device, and sometimes one rider. A small
//! bus needs one frame for all of it.
//!
//! The frames count only as a whole: nothing is read from any of them unless all have come back.
//! Everything but `CyclicFrames::new` is real-time safe.

use super::codes::DeviceState;
use super::image::Image;
use super::registers::{AL_STATUS, SYSTEM_TIME};
use super::routes::Block;
use super::signals::DeviceStatus;
use super::transport::frame::Rider;
use super::transport::prebuilt::{Datagram, Frame, Operation, physical};
use super::transport::{Port, Wire, station_of};

/// A datagram, and the frame that it is in.
#[derive(Debug, Clone, Copy)]
struct Slot {
    frame: usize,
    datagram: Datagram,
}

/// The frames, and where each part is in them.
pub struct CyclicFrames {
    /// The last one is spare. It is sent only with a rider that does not fit in the one before.
    frames: Vec<Frame>,
    time: Option<Slot>,
    blocks: Vec<(Slot, Block)>,
    /// One for each device, in the order of the cable.
    states: Vec<Slot>,
    /// Present if the last frames had a rider, and came back.
    rider: Option<Slot>,
}

impl CyclicFrames {
    /// `reference` is the position of the device whose clock the others follow.
    pub fn new(blocks: Vec<Block>, devices: usize, reference: Option<usize>) -> Self {
        let mut frames = vec![Frame::new()];
        let mut add = |operation, address, bytes| {
            if !frames[frames.len() - 1].has_room_for(bytes) {
                frames.push(Frame::new());
            }
            let frame = frames.len() - 1;
            let datagram = frames[frame].push(operation, address, bytes);
            Slot { frame, datagram }
        };
        let time = reference.map(|position| {
            let address = physical(station_of(position), SYSTEM_TIME);
            add(Operation::Frmw, address, size_of::<u64>())
        });
        let mut placed = Vec::new();
        for block in blocks {
            let logical = &block.logical;
            let slot = add(block.operation, logical.start as u32, logical.len());
            placed.push((slot, block));
        }
        // A state that is read after the process data shows that the data was valid.
        let mut states = Vec::new();
        for position in 0..devices {
            let address = physical(station_of(position), AL_STATUS);
            states.push(add(Operation::Fprd, address, size_of::<u16>()));
        }
        for frame in &mut frames {
            frame.fill_up();
        }
        frames.push(Frame::new());
        Self {
            frames,
            time,
            blocks: placed,
            states,
            rider: None,
        }
    }

    /// How long the frames take to pass one point of the cable, at EtherCAT's 100 Mbit/s.
    pub fn wire_ns(&self) -> u64 {
        const NS_PER_BYTE: u64 = 80;
        /// The preamble, the checksum and the gap to the next frame.
        const AROUND_FRAME: usize = 24;
        let regular = &self.frames[..self.spare()];
        let bytes: usize = regular
            .iter()
            .map(|frame| frame.bytes() + AROUND_FRAME)
            .sum();
        NS_PER_BYTE * bytes as u64
    }

    fn spare(&self) -> usize {
        self.frames.len() - 1
    }

    /// Without its reference, the datagram of the time would set every other clock towards zero.
    pub fn share_time(&mut self, has_reference: bool) {
        if let Some(slot) = self.time {
            let operation = if has_reference {
                Operation::Frmw
            } else {
                Operation::Nop
            };
            self.frames[slot.frame].set_operation(slot.datagram, operation);
        }
    }

    /// Sends the outputs. True if every frame came back by the deadline. Only then may the other
    /// methods be used to read the replies.
    #[must_use]
    pub fn exchange<W: Wire>(
        &mut self,
        port: &mut Port<W>,
        outputs: &Image,
        rider: Option<Rider>,
        deadline_ns: u64,
    ) -> bool {
        for (slot, block) in &self.blocks {
            let data = self.frames[slot.frame].data_mut(slot.datagram);
            for piece in &block.outputs {
                data[piece.in_datagram.clone()].copy_from_slice(outputs.bytes(&piece.in_image));
            }
        }
        let mut last = self.spare() - 1;
        let rider = rider.map(|rider| {
            if !self.frames[last].has_room_for(rider.bytes()) {
                last = self.spare();
            }
            Slot {
                frame: last,
                datagram: self.frames[last].push_rider(rider),
            }
        });
        let is_complete = port.exchange(&mut self.frames[..=last], deadline_ns);
        if rider.is_some() {
            self.frames[last].pop();
        }
        self.rider = rider.filter(|_| is_complete);
        is_complete
    }

    /// Sends a rider in a frame of its own, and gives its answer.
    pub fn ask<W: Wire>(
        &mut self,
        port: &mut Port<W>,
        rider: Rider,
        deadline_ns: u64,
    ) -> Option<&[u8]> {
        let frame = self.spare();
        let datagram = self.frames[frame].push_rider(rider);
        let is_answered = port.exchange(&mut self.frames[frame..], deadline_ns);
        self.frames[frame].pop();
        self.rider = is_answered.then_some(Slot { frame, datagram });
        self.rider_answer()
    }

    /// The data of the last rider, if its device answered.
    pub fn rider_answer(&self) -> Option<&[u8]> {
        self.answer_of_one(self.rider?)
    }

    fn answer_of_one(&self, slot: Slot) -> Option<&[u8]> {
        let frame = &self.frames[slot.frame];
        (frame.working_counter(slot.datagram) == 1).then(|| frame.answer(slot.datagram))
    }

    /// The state of each device, in the order of the cable.
    pub fn states(&self) -> impl Iterator<Item = DeviceState> {
        self.states
            .iter()
            .map(|&slot| match self.answer_of_one(slot) {
                Some(&[status, _]) => DeviceState::from_register(status.into()),
                _ => DeviceState::Missing,
            })
    }

    /// The reading of the reference clock, if a device has given it.
    pub fn reference_ns(&self) -> Option<u64> {
        let slot = self.time?;
        let frame = &self.frames[slot.frame];
        let bytes = frame.answer(slot.datagram).first_chunk()?;
        (frame.working_counter(slot.datagram) > 0).then_some(u64::from_le_bytes(*bytes))
    }

    /// Whether each datagram's working counter fits the devices' states. With every device in OP,
    /// exactly one value does.
    pub fn counters_fit(&self, devices: &[DeviceStatus]) -> bool {
        self.blocks.iter().all(|(slot, block)| {
            // A device counts 1 for giving its inputs. In an LRW, taking its outputs counts 2.
            let for_outputs = if block.operation == Operation::Lrw {
                2
            } else {
                1
            };
            let most = block.inputs.len() + for_outputs * block.outputs.len();
            let mut least = 0;
            for piece in &block.inputs {
                if devices[piece.position].state.gives_inputs() {
                    least += 1;
                }
            }
            for piece in &block.outputs {
                if devices[piece.position].state == DeviceState::Op {
                    least += for_outputs;
                }
            }
            let counter = self.frames[slot.frame].working_counter(slot.datagram);
            (least..=most).contains(&counter.into())
        })
    }

    pub fn copy_inputs(&self, inputs: &mut Image) {
        for (slot, block) in &self.blocks {
            let data = self.frames[slot.frame].answer(slot.datagram);
            for piece in &block.inputs {
                let bytes = &data[piece.in_datagram.clone()];
                inputs.bytes_mut(&piece.in_image).copy_from_slice(bytes);
            }
        }
    }
}

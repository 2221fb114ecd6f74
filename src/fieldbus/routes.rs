//! Decides where each device's process data is: in the two images, in the logical address space of
//! the bus, and in the datagrams that carry it. Start-up does this once.
//!
//! Most devices share LRW datagrams, in which each has its outputs and then its inputs. A device
//! may instead need both at one address, or need an LWR and an LRD. No device's data is divided
//! between two datagrams, unless it is too long for one.

use std::ops::Range;

use super::settings::ProcessData;
use super::transport::prebuilt::Operation;

/// The most data in one datagram. It leaves room in a frame for the time and the frame's number.
const LONGEST_BLOCK: usize = 1400;

/// The process data of one device.
#[derive(Debug, Clone, Copy)]
pub struct Need {
    pub input_bytes: usize,
    pub output_bytes: usize,
    pub travels: ProcessData,
}

/// Where a device's process data is in the images, in bytes.
#[derive(Debug, Clone)]
pub struct Extent {
    pub inputs: Range<usize>,
    pub outputs: Range<usize>,
}

/// Where a device's process data starts in the logical address space.
#[derive(Debug, Clone, Copy, Default)]
pub struct LogicalStarts {
    pub inputs: usize,
    pub outputs: usize,
}

/// Bytes of one device that are both in an image and in a datagram.
#[derive(Debug, Clone)]
pub struct Piece {
    pub position: usize,
    pub in_image: Range<usize>,
    pub in_datagram: Range<usize>,
}

/// The process data of one datagram.
#[derive(Debug, Clone)]
pub struct Block {
    pub operation: Operation,
    pub logical: Range<usize>,
    pub inputs: Vec<Piece>,
    pub outputs: Vec<Piece>,
}

/// The places of all process data.
#[derive(Debug, Default)]
pub struct Routes {
    /// Both lists have one item for each device, in the order of the cable.
    pub extents: Vec<Extent>,
    pub starts: Vec<LogicalStarts>,
    pub blocks: Vec<Block>,
}

impl Routes {
    pub fn new(needs: &[Need]) -> Self {
        let mut routes = Self {
            extents: extents(needs),
            starts: vec![LogicalStarts::default(); needs.len()],
            blocks: Vec::new(),
        };
        for operation in [Operation::Lrw, Operation::Lwr, Operation::Lrd] {
            for (position, need) in needs.iter().enumerate() {
                routes.place(operation, position, need);
            }
        }
        for block in &mut routes.blocks {
            for (position, (extent, starts)) in
                routes.extents.iter().zip(&routes.starts).enumerate()
            {
                let inputs = block.piece(position, &extent.inputs, starts.inputs);
                let outputs = block.piece(position, &extent.outputs, starts.outputs);
                block.inputs.extend(inputs);
                block.outputs.extend(outputs);
            }
        }
        routes
    }

    /// Gives a device the next logical addresses, if it has data for this kind of datagram.
    fn place(&mut self, operation: Operation, position: usize, need: &Need) {
        let start = self.blocks.last().map_or(0, |last| last.logical.end);
        let starts = &mut self.starts[position];
        let bytes = match (operation, need.travels) {
            (Operation::Lrw, ProcessData::Combined) => {
                starts.outputs = start;
                starts.inputs = start + need.output_bytes;
                need.output_bytes + need.input_bytes
            }
            (Operation::Lrw, ProcessData::Overlapping) => {
                starts.outputs = start;
                starts.inputs = start;
                need.output_bytes.max(need.input_bytes)
            }
            (Operation::Lwr, ProcessData::Separate) => {
                starts.outputs = start;
                need.output_bytes
            }
            (Operation::Lrd, ProcessData::Separate) => {
                starts.inputs = start;
                need.input_bytes
            }
            _ => return,
        };
        let end = start + bytes;
        if let Some(last) = self.blocks.last_mut()
            && last.operation == operation
            && last.logical.len() + bytes <= LONGEST_BLOCK
        {
            last.logical.end = end;
            return;
        }
        for first in (start..end).step_by(LONGEST_BLOCK) {
            self.blocks.push(Block {
                operation,
                logical: first..end.min(first + LONGEST_BLOCK),
                inputs: Vec::new(),
                outputs: Vec::new(),
            });
        }
    }
}

impl Block {
    /// The part of one direction of a device that lies in this block.
    fn piece(&self, position: usize, in_image: &Range<usize>, start: usize) -> Option<Piece> {
        let first = start.max(self.logical.start);
        let end = (start + in_image.len()).min(self.logical.end);
        (first < end).then(|| Piece {
            position,
            in_image: in_image.start + first - start..in_image.start + end - start,
            in_datagram: first - self.logical.start..end - self.logical.start,
        })
    }
}

/// In each image, the data of one device follows that of the device before it.
fn extents(needs: &[Need]) -> Vec<Extent> {
    let mut extents = Vec::new();
    let mut input_start = 0;
    let mut output_start = 0;
    for need in needs {
        let extent = Extent {
            inputs: input_start..input_start + need.input_bytes,
            outputs: output_start..output_start + need.output_bytes,
        };
        input_start = extent.inputs.end;
        output_start = extent.outputs.end;
        extents.push(extent);
    }
    extents
}

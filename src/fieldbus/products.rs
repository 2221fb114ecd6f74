//! The terminals whose mapping does not tell all that the master must know of them. All are
//! Beckhoff's, and the facts are from their ESI files and manuals.

use super::settings::{Address, DeviceSettings};

/// What is particular to a terminal.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Product {
    /// Its mapping tells all.
    Plain,
    /// An analogue input whose count reaches to 107 % of its range, unless it is set otherwise.
    ExtendedRange,
    /// An analogue input whose 32-bit count fills its range.
    FullRange32Bits,
    /// An input for SSI encoders. Its count wraps at the encoder's length, and it has error bits.
    Ssi,
    /// Each digital output is followed by a bit that makes it float.
    TristateOutputs,
}

impl Product {
    pub fn of(device: &DeviceSettings) -> Self {
        const BECKHOFF: u32 = 2;
        /// The product code of an EL terminal is its number, followed by this.
        const EL_SERIES: u32 = 0x3052;
        if device.vendor_id != BECKHOFF || device.product_id & 0xFFFF != EL_SERIES {
            return Self::Plain;
        }
        match device.product_id >> 16 {
            3072 | 3074 | 3174 => Self::ExtendedRange,
            3602 => Self::FullRange32Bits,
            5001 | 5002 => Self::Ssi,
            2202 => Self::TristateOutputs,
            _ => Self::Plain,
        }
    }

    /// The settings that start-up must read: each analogue channel's scaler, or each SSI channel's
    /// data length. The only channel of an EL5001 has the settings of an EL5002's second one.
    pub fn channel_settings(self) -> Vec<Address> {
        const SCALER_OR_LENGTH: u8 = 0x12;
        let indexes: &[u16] = match self {
            Self::ExtendedRange => &[0x800D, 0x801D, 0x802D, 0x803D],
            Self::Ssi => &[0x8000, 0x8010],
            Self::Plain | Self::FullRange32Bits | Self::TristateOutputs => &[],
        };
        let address = |&index| Address {
            index,
            subindex: SCALER_OR_LENGTH,
        };
        indexes.iter().map(address).collect()
    }
}

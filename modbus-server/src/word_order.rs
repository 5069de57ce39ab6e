//! 32-bit values in pairs of registers.

/// Which half of a 32-bit value sits at the lower address. Modbus leaves this to the device.
///
/// ```
/// use modbus_server::WordOrder;
///
/// let bits = 5000.0_f32.to_bits();
/// assert_eq!(WordOrder::HighFirst.split(bits), [0x459C, 0x4000]);
/// assert_eq!(WordOrder::LowFirst.split(bits), [0x4000, 0x459C]);
/// assert_eq!(WordOrder::HighFirst.join([0x459C, 0x4000]), bits);
/// assert_eq!(WordOrder::LowFirst.join([0x4000, 0x459C]), bits);
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum WordOrder {
    /// The most significant word comes first.
    #[default]
    HighFirst,
    /// The least significant word comes first.
    LowFirst,
}

impl WordOrder {
    /// The two registers that hold `value`, in address order.
    pub const fn split(self, value: u32) -> [u16; 2] {
        let [a, b, c, d] = value.to_be_bytes();
        self.arrange([u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d])])
    }

    /// The value held by two registers, given in address order.
    pub const fn join(self, registers: [u16; 2]) -> u32 {
        let [high, low] = self.arrange(registers);
        (high as u32) << u16::BITS | low as u32
    }

    const fn arrange(self, [first, second]: [u16; 2]) -> [u16; 2] {
        match self {
            Self::HighFirst => [first, second],
            Self::LowFirst => [second, first],
        }
    }
}

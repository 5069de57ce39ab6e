//! The type of a parameter, and what may be done with it.

/// The type of a parameter in its manual. On the wire each travels in 32 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DataType {
    /// 8 bits, unsigned.
    Usint,
    /// 16 bits, signed.
    Int,
    /// 16 bits, unsigned.
    Uint,
    /// 32 bits, signed.
    Dint,
    /// 32 bits, unsigned.
    Udint,
    /// The bits of an IEEE 754 single.
    Real,
}

impl DataType {
    /// As the manuals spell it.
    pub(crate) fn name(self) -> String {
        format!("{self:?}").to_uppercase()
    }
}

/// What a client may do with a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Read it.
    ReadOnly,
    /// Write it, which runs a command.
    WriteOnly,
    /// Both.
    ReadWrite,
}

impl Access {
    pub(crate) fn verbs(self) -> &'static str {
        match self {
            Self::ReadOnly => "read",
            Self::WriteOnly => "write",
            Self::ReadWrite => "read, write",
        }
    }
}

//! The numbers of CIP that the profiles' identities share.

/// For an instrument whose manual gives no vendor id.
pub(crate) const NO_VENDOR: u16 = 0xFFFF;
pub(crate) const COMMUNICATIONS_ADAPTER: u16 = 0x0C;
pub(crate) const GENERIC_DEVICE: u16 = 0x2B;

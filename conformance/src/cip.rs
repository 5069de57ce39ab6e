//! The protocol's numbers. They are typed here again so that the adapter's own are put to the test.

pub(crate) mod class {
    pub(crate) const IDENTITY: u32 = 0x01;
    pub(crate) const ROUTER: u32 = 0x02;
    pub(crate) const ASSEMBLY: u32 = 0x04;
    pub(crate) const CONNECTION_MANAGER: u32 = 0x06;
    pub(crate) const FILE: u32 = 0x37;
    pub(crate) const QOS: u32 = 0x48;
    /// Reserved, so no device has it.
    pub(crate) const UNKNOWN: u32 = 0xEE;
    pub(crate) const TCP_IP: u32 = 0xF5;
    pub(crate) const ETHERNET_LINK: u32 = 0xF6;
}

pub(crate) mod attribute {
    pub(crate) const CLASS_REVISION: u32 = 1;
    pub(crate) const VENDOR: u32 = 1;
    pub(crate) const IDENTITY_STATUS: u32 = 5;
    pub(crate) const SERIAL: u32 = 6;
    pub(crate) const ASSEMBLY_DATA: u32 = 3;
    pub(crate) const ASSEMBLY_SIZE: u32 = 4;
    pub(crate) const INTERFACE_CONFIGURATION: u32 = 5;
    pub(crate) const HOST_NAME: u32 = 6;
    pub(crate) const INACTIVITY: u32 = 13;
    pub(crate) const SCHEDULED_DSCP: u32 = 5;
    pub(crate) const EXPLICIT_DSCP: u32 = 8;
    pub(crate) const UNKNOWN: u32 = 99;
}

/// The status of an encapsulation header.
pub(crate) mod header {
    pub(crate) const BAD_COMMAND: u32 = 0x01;
    pub(crate) const NO_RESOURCES: u32 = 0x02;
    pub(crate) const BAD_DATA: u32 = 0x03;
    pub(crate) const BAD_SESSION: u32 = 0x64;
    pub(crate) const BAD_LENGTH: u32 = 0x65;
    pub(crate) const BAD_VERSION: u32 = 0x69;
}

pub(crate) mod general {
    pub(crate) const SUCCESS: u8 = 0x00;
    pub(crate) const CONNECTION_FAILURE: u8 = 0x01;
    pub(crate) const NO_RESOURCE: u8 = 0x02;
    pub(crate) const BAD_PATH: u8 = 0x04;
    pub(crate) const NO_DESTINATION: u8 = 0x05;
    pub(crate) const NO_SERVICE: u8 = 0x08;
    pub(crate) const BAD_VALUE: u8 = 0x09;
    pub(crate) const LIST_ERROR: u8 = 0x0A;
    pub(crate) const OBJECT_STATE: u8 = 0x0C;
    pub(crate) const NOT_SETTABLE: u8 = 0x0E;
    pub(crate) const NO_PRIVILEGE: u8 = 0x0F;
    pub(crate) const DEVICE_STATE: u8 = 0x10;
    pub(crate) const TOO_SHORT: u8 = 0x13;
    pub(crate) const NO_ATTRIBUTE: u8 = 0x14;
    pub(crate) const TOO_LONG: u8 = 0x15;
    pub(crate) const NO_OBJECT: u8 = 0x16;
    pub(crate) const EMBEDDED_ERROR: u8 = 0x1E;
    pub(crate) const BAD_PARAMETER: u8 = 0x20;
    pub(crate) const KEY_FAILURE: u8 = 0x25;
    pub(crate) const BAD_PATH_SIZE: u8 = 0x26;
}

/// The first extended word of a connection failure.
pub(crate) mod extended {
    pub(crate) const DUPLICATE: u16 = 0x100;
    pub(crate) const BAD_TRANSPORT: u16 = 0x103;
    pub(crate) const OWNED: u16 = 0x106;
    pub(crate) const NOT_FOUND: u16 = 0x107;
    pub(crate) const BAD_PARAMETERS: u16 = 0x108;
    pub(crate) const BAD_SIZE: u16 = 0x109;
    pub(crate) const BAD_RPI: u16 = 0x111;
    pub(crate) const OTHER_RPI: u16 = 0x112;
    pub(crate) const DEVICE_FULL: u16 = 0x113;
    pub(crate) const KEY_VENDOR_OR_PRODUCT: u16 = 0x114;
    pub(crate) const KEY_DEVICE_TYPE: u16 = 0x115;
    pub(crate) const KEY_REVISION: u16 = 0x116;
    pub(crate) const BAD_APPLICATION_PATH: u16 = 0x117;
    pub(crate) const BAD_CONFIGURATION: u16 = 0x118;
    pub(crate) const NOTHING_TO_LISTEN_TO: u16 = 0x119;
    pub(crate) const OBJECT_FULL: u16 = 0x11A;
    pub(crate) const INHIBIT_TOO_LONG: u16 = 0x11B;
    pub(crate) const BAD_CLASS: u16 = 0x11C;
    pub(crate) const BAD_TRIGGER: u16 = 0x11D;
    pub(crate) const BAD_O_TO_T_TYPE: u16 = 0x123;
    pub(crate) const BAD_T_TO_O_TYPE: u16 = 0x124;
    pub(crate) const BAD_CONFIGURATION_SIZE: u16 = 0x126;
    pub(crate) const BAD_O_TO_T_SIZE: u16 = 0x127;
    pub(crate) const BAD_T_TO_O_SIZE: u16 = 0x128;
    pub(crate) const BAD_CONFIGURATION_PATH: u16 = 0x129;
    pub(crate) const BAD_CONSUMED_PATH: u16 = 0x12A;
    pub(crate) const BAD_PRODUCED_PATH: u16 = 0x12B;
    pub(crate) const BAD_PATH_COMBINATION: u16 = 0x12F;
    pub(crate) const NO_NULL_OPEN: u16 = 0x132;
    pub(crate) const BAD_MULTIPLIER: u16 = 0x133;
    pub(crate) const BAD_SEGMENT: u16 = 0x315;
    pub(crate) const MULTICAST_RPI: u16 = 0x801;
    pub(crate) const OFF_SUBNET: u16 = 0x813;
}

/// An instance number that no device is expected to have.
pub(crate) const UNKNOWN_INSTANCE: u32 = 0x7FFE;
/// Version 1, no flags.
pub(crate) const REGISTRATION: [u8; 4] = [1, 0, 0, 0];
pub(crate) const COUNT_SIZE: u16 = 2;
pub(crate) const RUN_IDLE_SIZE: u16 = 4;
pub(crate) const MAX_MULTIPLIER: u8 = 7;

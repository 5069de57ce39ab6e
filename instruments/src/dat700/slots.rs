//! The instrument's own settings, which the engine only keeps. The numbers are stored, so they
//! never change. Each is a slot of the setup group unless it says otherwise.

/// What the serial line transmits: 0 net, 1 gross, 2 peak.
pub(super) const SERIAL_MODE: usize = 0;
/// The serial line's protocol: 0 none, 1 continuous, 2 on demand, 3 automatic, 4 slave,
/// 5 printer, 6 Modbus RTU.
pub(super) const SERIAL_PROTOCOL: usize = 1;
/// The serial line's speed in baud: one of 1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200.
pub(super) const SERIAL_BAUD: usize = 2;
/// The serial line's frame: 0 N-8-1, 1 N-8-2, 2 E-7-2, 3 E-8-1, 4 O-7-2, 5 O-8-1.
pub(super) const SERIAL_FRAME: usize = 3;
/// The address on the serial line, from 1 to 32.
pub(super) const SERIAL_ADDRESS: usize = 4;
/// What the service port transmits over TCP, as [`SERIAL_MODE`].
pub(super) const ETHERNET_MODE: usize = 5;
/// The service port's protocol over TCP, as [`SERIAL_PROTOCOL`] up to 4.
pub(super) const ETHERNET_PROTOCOL: usize = 6;
/// The divisions by which the weight must change between two weighings.
pub(super) const DELTA_WEIGHT: usize = 7;
/// The data logger: 0 off, 1 single, 2 continuous.
pub(super) const LOGGER_MODE: usize = 8;
/// What starts the logger: 0 an input, 1 output 1, 2 output 2.
pub(super) const LOGGER_TRIGGER: usize = 9;
/// How often it logs: 0 10 min, 1 5 min, 2 1 min, 3 10 s, 4 5 s, 5 2 s, 6 1 Hz, 7 5 Hz, 8 10 Hz,
/// 9 every value.
pub(super) const LOGGER_FREQUENCY: usize = 10;
/// The peak function: 0 none, 1 net, 2 gross.
pub(super) const PEAK_FUNCTION: usize = 11;
/// The weight on the display: 0 net, 1 gross, 2 peak.
pub(super) const DISPLAY: usize = 12;
/// The idle seconds before the display dims.
pub(super) const STAND_BY: usize = 13;
/// One bit for each locked key.
pub(super) const KEY_LOCK: usize = 14;
/// The password of the front panel's menu.
pub(super) const PASSWORD: usize = 15;
// Slot 16 is unused, but a stored file may hold it.
/// The filter factor, and the five settings that it chooses, in the order of their registers.
pub(super) const FILTER_FACTOR: usize = 17;
pub(super) const CONVERSION_RATE: usize = 18;
pub(super) const READINGS: usize = 19;
pub(super) const MONOTONY_TIME: usize = 20;
pub(super) const OSCILLATION_TIME: usize = 21;
pub(super) const OSCILLATION_RANGE: usize = 22;
/// What the analog output follows while the host does not have it: 0 net, 1 gross, 2 peak.
pub(super) const ANALOG_MODE: usize = 23;
/// 1 if the serial checksum leaves out the STX or the address.
pub(super) const CHECKSUM_SKIPS_START: usize = 40;

/// In the calibration group, as are all below: 0 Free, 1 Trade.
pub(super) const OPERATION: usize = 0;
pub(super) const CELL_CAPACITY: usize = 1;
pub(super) const CELL_SENSITIVITY: usize = 2;
pub(super) const FIXED_TARE: usize = 3;
pub(super) const FULL_SCALE: usize = 4;
pub(super) const STABILITY: usize = 5;
/// The index of the point that linearisation stores next.
pub(super) const NEXT_POINT: usize = 6;
/// 1 while the table shows the points that were weighed, and not those that were entered.
pub(super) const TABLE_IS_WEIGHED: usize = 7;
/// The zero signal when the table was entered. Its signals move with the zero from then on.
pub(super) const TABLE_ZERO: usize = 8;
/// The first of five.
pub(super) const TABLE_SIGNALS: usize = 9;
/// The first of five.
pub(super) const TABLE_VALUES: usize = 14;

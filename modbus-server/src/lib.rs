//! A Modbus TCP and RTU server over a register-map trait.
//!
//! Implement [`RegisterMap`] and hand it to [`serve`]. The server checks framing, function codes
//! and quantities; the map decides which addresses exist and what they mean. For a serial
//! line, an [`RtuFramer`] finds the requests.
//!
//! # Functions
//!
//! | Code | Function | Quantity per request |
//! |---|---|---|
//! | 1, 2 | Read Coils, Read Discrete Inputs | 1 to 2000 |
//! | 3, 4 | Read Holding Registers, Read Input Registers | 1 to 125 |
//! | 5, 6 | Write Single Coil, Write Single Register | 1 |
//! | 15 | Write Multiple Coils | 1 to 1968 |
//! | 16 | Write Multiple Registers | 1 to 123 |
//! | 22 | Mask Write Register | 1 |
//! | 23 | Read/Write Multiple Registers | writes 1 to 121, then reads 1 to 125 |
//! | 43/14 | Read Device Identification | a stream, or one object |
//!
//! Other functions, Modbus ASCII and TLS are not supported. Over TCP every unit id is served and
//! echoed; unit 0 is not a broadcast. Requests may be split or pipelined, and are answered in order.
//!
//! # Bad requests
//!
//! The first row that applies decides.
//!
//! | Fault | Outcome |
//! |---|---|
//! | MBAP length outside 2 to 254 | Earlier requests are answered, then the connection closes |
//! | Protocol id other than 0 | The frame is dropped unanswered |
//! | Unsupported function, or a write without [`Access`] to write | Exception 01 |
//! | Wrong quantity, byte count, coil value, read code or request length | Exception 03 |
//! | Range that runs past address 0xFFFF | Exception 02 |
//! | Refused by the map, or left to a provided method | The map's [`Exception`] |
//!
//! # Limits
//!
//! | Resource | Limit |
//! |---|---|
//! | Clients | [`ServerConfig::max_clients`] |
//! | Time without a request | [`ServerConfig::idle_timeout`] |
//! | Vanished peers | Closed after about a minute, as is a client that stops reading |
//! | Buffers | 25 KiB per connection, allocated once, and 192 KiB in the kernel; a client that does not read is not read from |
//! | One client's turn | 1 KiB of requests, whose replies go out in one write |
//! | Log (through `tracing`) | 10 lines a minute for each kind of event; the rest are counted |
//!
//! # Stability
//!
//! What these pages show is promised. The `offline` feature serves this project's tests, and may
//! change in any release.
//!
//! # Example
//!
//! Run it with `cargo run -p modbus-server --example register_server`.
//!
//! ```no_run
#![doc = include_str!("../examples/register_server.rs")]
//! ```

mod access;
mod exception;
mod identification;
mod map;
mod mbap;
#[cfg(feature = "offline")]
#[doc(hidden)]
pub mod offline;
mod pdu;
mod rtu;
mod session;
mod tcp;
mod word_order;

pub use access::{Access, AccessPolicy};
pub use exception::Exception;
pub use identification::Identification;
pub use map::{BitTable, Mask, Peer, RegisterMap, RegisterTable};
pub use rtu::{RtuFramer, RtuRequest};
pub use tcp::{Roster, ServerConfig, serve};
pub use word_order::WordOrder;

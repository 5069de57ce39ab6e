//! A Modbus TCP server over a register-map trait.
//!
//! Implement [`RegisterMap`] and hand it to [`serve`]. The server checks framing, function codes
//! and quantities; the map decides which addresses exist and what they mean.
//!
//! # Functions
//!
//! | Code | Function | Registers per request |
//! |---|---|---|
//! | 3 | Read Holding Registers | 1 to 125 |
//! | 4 | Read Input Registers | 1 to 125 |
//! | 6 | Write Single Register | 1 |
//! | 16 | Write Multiple Registers | 1 to 123 |
//!
//! Other functions, serial lines and TLS are not supported. Every unit id is served and echoed;
//! unit 0 is not a broadcast. Requests may be split or pipelined, and are answered in order.
//!
//! # Bad requests
//!
//! The first row that applies decides.
//!
//! | Fault | Outcome |
//! |---|---|
//! | MBAP length outside 2 to 254 | Earlier requests are answered, then the connection closes |
//! | Protocol id other than 0 | The frame is dropped unanswered |
//! | Unsupported function | Exception 01 |
//! | Wrong quantity, byte count or request length | Exception 03 |
//! | Range that runs past address 0xFFFF | Exception 02 |
//! | Refused by the map | The map's [`Exception`] |
//!
//! # Limits
//!
//! | Resource | Limit |
//! |---|---|
//! | Clients | [`ServerConfig::max_clients`] |
//! | Time without a request | [`ServerConfig::idle_timeout`] |
//! | Vanished peers | TCP keep-alive closes a quiet connection after about a minute |
//! | Buffers | 23 KiB per client, allocated once; a client that does not read is not read from |
//! | One client's turn | 1 KiB of requests, whose replies go out in one write |
//! | Log (through `tracing`) | 10 lines a minute for each kind of event; the rest are counted |
//!
//! # Example
//!
//! Run it with `cargo run -p modbus-server --example register_server`.
//!
//! ```no_run
#![doc = include_str!("../examples/register_server.rs")]
//! ```

mod exception;
mod map;
mod mbap;
mod pdu;
mod session;
mod tcp;
mod word_order;

pub use exception::Exception;
pub use map::{Peer, RegisterMap, RegisterTable};
pub use tcp::{ServerConfig, serve};
pub use word_order::WordOrder;

//! The CIP message router and the standard objects of an EtherNet/IP adapter.
pub mod network;

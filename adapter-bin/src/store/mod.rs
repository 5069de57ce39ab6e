//! The state directory. docs/storage.md describes its files.

mod alibi;
mod audit;
mod backup;
mod cip;
mod data_log;
mod directory;
mod disk;
mod probe;
mod record;
mod scale;
mod serial;
#[cfg(test)]
pub(crate) mod tests;
mod trouble;

pub(crate) use alibi::{AlibiMemory, AlibiThread, Entry as AlibiEntry};
pub(crate) use audit::{AuditRecord, newest_audit_records};
pub(crate) use backup::Backup;
pub(crate) use cip::cip_settings;
pub(crate) use data_log::{LogContents, LogFile};
pub(crate) use directory::{Directory, Loaded};
pub(crate) use probe::{is_in_use, probe};
pub(crate) use record::Record;
pub(crate) use scale::{ScaleStore, scale_directories};
pub(crate) use serial::serial_number;
pub(crate) use trouble::Trouble;

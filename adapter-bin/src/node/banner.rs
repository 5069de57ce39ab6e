//! What a node says when it starts: where it listens, and what to type into a PLC.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use enip::cip::Identity;
use instruments::Layout;

use crate::config::Config;
use crate::service::ServicePort;
use crate::web::Listeners;

pub(super) struct Banner<'a> {
    pub(super) config: &'a Config,
    pub(super) identity: &'a Identity,
    pub(super) state_dir: &'a Path,
    pub(super) listeners: &'a Listeners,
    pub(super) service: &'a ServicePort,
}

impl Banner<'_> {
    pub(super) fn print(&self) {
        // A closed standard output is no reason to stop a scale.
        let _ = io::stdout().write_all(self.to_string().as_bytes());
    }
}

impl fmt::Display for Banner<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Identity {
            vendor,
            device_type,
            product_code,
            revision,
            serial,
            name,
        } = self.identity;
        let (version, profile) = (env!("CARGO_PKG_VERSION"), self.config.profile.0.name());
        writeln!(
            out,
            "scalenode {version}, profile {profile}, source {}",
            self.config.source_names()
        )?;
        writeln!(
            out,
            "  EtherNet/IP  {} (TCP and UDP), cyclic I/O on UDP {}",
            self.listeners.enip,
            self.listeners.io.port()
        )?;
        writeln!(out, "  Modbus TCP   {}", self.listeners.modbus)?;
        writeln!(out, "  Service port {}", self.service)?;
        writeln!(out, "  Web page     http://{}/", self.listeners.http)?;
        writeln!(out, "  Settings     {}", self.state_dir.display())?;
        writeln!(
            out,
            "In the PLC, import the output of `scalenode eds`, or add a generic EtherNet/IP \
             module with data format SINT:"
        )?;
        let layout = self.config.profile.0.layout(self.config.enip.areas());
        let (input, output) = (layout.input.assembly, layout.output.assembly);
        for (label, instance, size) in [
            ("Input", input.instance, input.size),
            ("Output", output.instance, output.size),
            ("Config", Layout::CONFIGURATION_INSTANCE, 0),
        ] {
            writeln!(out, "  {label:12} assembly {instance}, {size} bytes")?;
        }
        writeln!(
            out,
            "  Identity     {name:?}, vendor {vendor}, type {device_type}, product {product_code}, \
             revision {revision}, serial {serial}"
        )?;
        writeln!(
            out,
            "Over Modbus, {}.",
            self.config.profile.0.modbus_weights()
        )?;
        writeln!(out, "Ready. Ctrl-C stops the node.")
    }
}

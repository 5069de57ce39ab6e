//! `scalenode check`: tries what a node would need, and changes nothing.

use std::io::{self, Write};
use std::net::UdpSocket;
use std::os::unix::fs::FileTypeExt;
use std::path::Path;

use anyhow::{Context, ensure};
use nix::net::if_::if_nametoindex;
use nix::unistd::{AccessFlags, access};

use crate::cli::NodeFlags;
use crate::config::Config;
use crate::{source, store};

pub(crate) fn run(flags: NodeFlags) -> anyhow::Result<()> {
    let file = flags.config.as_ref().map_or_else(
        || "no --config was given, so these are the defaults".to_owned(),
        |path| format!("{} is valid", path.display()),
    );
    let config = Config::load(flags)?;
    let profile = config.profile.0;
    let mut failures = 0;
    let mut report = |subject: &str, outcome: anyhow::Result<String>| match outcome {
        Ok(finding) => print("ok", subject, &finding),
        Err(error) => {
            failures += 1;
            print("FAIL", subject, &format!("{:#}", config.locate(error)));
        }
    };

    let identity = config.identity.apply(profile.identity(0));
    let valid = identity
        .and(config.network.managed_interface())
        .and(config.scale());
    report("configuration", valid.map(|_| file));
    report("network", probe_network(&config));
    let state_dir = config.state_dir();
    let is_running = state_dir.as_deref().is_ok_and(store::is_in_use);
    report("state", state_dir.and_then(|it| store::probe(&it, profile)));
    if is_running {
        // Reading a converter or a serial line would take samples from that node.
        print(
            "skip",
            "devices",
            "a running node has them; stop it to try them",
        );
    } else {
        for (subject, outcome) in probe_devices(&config) {
            report(subject, outcome);
        }
    }
    ensure!(failures == 0, "{failures} of the checks failed");
    Ok(())
}

fn print(verdict: &str, subject: &str, finding: &str) {
    // The exit status tells a reader that has gone away.
    let _ = writeln!(io::stdout(), "{verdict:4}  {subject:13}  {finding}");
}

fn probe_devices(config: &Config) -> Vec<(&'static str, anyhow::Result<String>)> {
    let mut findings = vec![("source", source::probe(config))];
    findings.extend(crate::io::probe(config).into_iter().map(|it| ("i/o", it)));
    let serial = config.service.serial.as_deref();
    findings.extend(serial.map(|path| ("service port", probe_serial(path))));
    findings
}

/// Opening a serial line would raise its DTR, so this only looks at it.
fn probe_serial(path: &Path) -> anyhow::Result<String> {
    let shown = path.display();
    access(path, AccessFlags::R_OK | AccessFlags::W_OK)
        .with_context(|| format!("service.serial: this user cannot open {shown}"))?;
    ensure!(
        path.metadata()?.file_type().is_char_device(),
        "service.serial: {shown} is not a serial line"
    );
    Ok(format!("{shown} is a device that this user may open"))
}

/// The ports are left alone: a node that is running, or about to, needs them.
fn probe_network(config: &Config) -> anyhow::Result<String> {
    let address = config.network.bind;
    UdpSocket::bind((address, 0)).with_context(|| {
        format!("network.bind must be 0.0.0.0 or an address of this host, not {address}")
    })?;
    if let Some(name) = &config.network.interface {
        if_nametoindex(name.as_str())
            .with_context(|| format!("network.interface: this host has no interface {name:?}"))?;
    }
    Ok(if address.is_loopback() {
        format!("serves on {address}, which no PLC can reach")
    } else {
        format!("serves on {address}")
    })
}

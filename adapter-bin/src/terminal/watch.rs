//! `scalenode watch`: the class 1 connection. Printing has its own thread, so that a slow reader
//! never holds up the heartbeat.

use std::io::ErrorKind;
use std::num::NonZeroU64;
use std::sync::mpsc::{SyncSender, TrySendError, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

use enip::scanner::{Error, ForwardOpen, IoConnection, PathBuilder, Session};
use instruments::{AreaSizes, Layout};
use nix::sys::signal::{SigSet, Signal};
use nix::sys::signalfd::{SfdFlags, SignalFd};

use super::device::{Device, Target, explain};
use super::failure::{Failure, Kind, Outcome};
use super::host::duration;
use super::names::Entry;
use super::output::{note, written};
use super::sample::{Sample, field};
use super::screen::{Event, show};

const QUEUED_EVENTS: usize = 256;
const SIGNAL_POLL: Duration = Duration::from_millis(50);
/// Packets are overdue after this many intervals, but never sooner than [`LEAST_LATE`].
const LATE_INTERVALS: u32 = 4;
const LEAST_LATE: Duration = Duration::from_millis(500);
const MAX_DECIMALS: usize = 5;
const SELECT_NET: u8 = 1;

const OWNERSHIP_CONFLICT: u16 = 0x0106;
const RPI_NOT_SUPPORTED: u16 = 0x0111;
const RPI_NOT_ACCEPTABLE: u16 = 0x0112;
const OUT_OF_CONNECTIONS: u16 = 0x0113;

#[derive(Debug, clap::Args)]
#[group(skip)]
pub(crate) struct Flags {
    #[command(flatten)]
    target: Target,
    /// The time between values
    #[arg(long, value_name = "TIME", default_value = "100ms", value_parser = duration)]
    rpi: Duration,
    /// Stop after this many values
    #[arg(long, value_name = "N")]
    count: Option<NonZeroU64>,
    /// Own the output, for a device without input only; sends no command, but locks a PLC out
    #[arg(long)]
    exclusive: bool,
    /// The local UDP port, for a device that sends only to 2222 [default: a free one]
    #[arg(long, value_name = "N")]
    io_port: Option<u16>,
}

pub(super) fn run(flags: &Flags) -> Outcome {
    let mut device = Device::connect(&flags.target)?;
    let layout = &device.profile.layout(AreaSizes::default());
    if Sample::decode(&layout.input, &vec![0; layout.input.assembly.size.into()]).is_none() {
        let name = device.profile.name();
        return Err(
            Kind::Failed.because(format!("watch cannot decode the image of profile {name}"))
        );
    }
    let decimals = decimals(&mut device)?;
    let open = request(flags, layout);

    let stops = SigSet::from_iter([Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP]);
    let signals = stops
        .thread_block()
        .and_then(|()| SignalFd::with_flags(&stops, SfdFlags::SFD_NONBLOCK))
        .map_err(|error| Kind::Failed.because(format!("cannot catch signals: {error}")))?;
    let mut io = device
        .session
        .open_io(&open, flags.io_port.unwrap_or_default())
        .map_err(|error| refused(flags, &device, &error))?;
    let (events, queue) = sync_channel(QUEUED_EVENTS);
    let json = flags.target.format.json;
    let screen = thread::spawn(move || show(queue, json, decimals));

    let outcome = follow(flags, layout, &mut io, &signals, &events);
    let lost = matches!(&outcome, Err(failure) if failure.kind == Kind::Unreachable);
    let closed = device.session.close(&open);
    // The device ends a session that has been silent for long, so the close may need a new one.
    if !lost && closed.is_err() {
        let again = Session::connect(device.address, flags.target.timeout)
            .and_then(|mut session| session.close(&open));
        if let Err(error) = again {
            note(&format!(
                "cannot close the connection, which will time out: {error}"
            ));
        }
    }
    // From here a signal ends the program, even if its reader is stuck.
    let _ = stops.thread_unblock();
    if lost {
        let _ = events.send(Event::Lost);
    }
    drop(events);
    written(screen.join().unwrap_or(Ok(())))?;
    outcome.map_err(|failure| failure.about(device.address))
}

/// They only pad the display, so a device that does not tell is watched without.
fn decimals(device: &mut Device) -> Outcome<usize> {
    let read = Entry::named(device.profile, "DP").and_then(|entry| device.read(entry.address));
    match read {
        Ok(Ok(digits)) => Ok(usize::try_from(digits).unwrap_or(0).min(MAX_DECIMALS)),
        Err(failure) if failure.kind == Kind::Unreachable => Err(failure),
        _ => Ok(0),
    }
}

fn request(flags: &Flags, layout: &Layout) -> ForwardOpen {
    let (input, output) = (layout.input.assembly, layout.output.assembly);
    let path =
        |point| PathBuilder::assemblies(Layout::CONFIGURATION_INSTANCE, point, input.instance);
    let mut open = if flags.exclusive {
        ForwardOpen::exclusive_owner(path(output.instance), output.size, input.size, flags.rpi)
    } else {
        ForwardOpen::heartbeat(path(enip::INPUT_ONLY_POINT), input.size, flags.rpi)
    };
    // The device is to be as patient with this host as this host is with it.
    open.multiplier = ForwardOpen::multiplier_for(flags.rpi, flags.target.timeout);
    open
}

fn refused(flags: &Flags, device: &Device, error: &Error) -> Failure {
    let advice = match error {
        Error::Socket(cause)
            if matches!(
                cause.kind(),
                ErrorKind::AddrInUse | ErrorKind::PermissionDenied
            ) =>
        {
            "that local port cannot be used, so leave out --io-port"
        }
        Error::Refused(status) => match status.extended().first().copied() {
            Some(OWNERSHIP_CONFLICT) if flags.exclusive => {
                "a PLC owns the output, so leave out --exclusive"
            }
            Some(RPI_NOT_SUPPORTED | RPI_NOT_ACCEPTABLE) => "choose another --rpi",
            Some(OUT_OF_CONNECTIONS) => "it has no free connection, so close one or use `get`",
            Some(_) if !flags.exclusive => {
                "it may lack input only connections; if no PLC needs it, try --exclusive"
            }
            _ => return explain(device.address, error),
        },
        _ => return explain(device.address, error),
    };
    Kind::Failed.because(format!(
        "cannot watch {}: {error}; {advice}",
        device.address
    ))
}

/// Runs until the count, a signal, the end of the reader or the loss of the link.
fn follow(
    flags: &Flags,
    layout: &Layout,
    io: &mut IoConnection,
    signals: &SignalFd,
    events: &SyncSender<Event>,
) -> Outcome {
    let output = quiet_output(layout);
    let heartbeat = io.grant.o_to_t_interval.clamp(flags.rpi / 2, flags.rpi);
    let late = (flags.rpi * LATE_INTERVALS).max(LEAST_LATE);
    let broken = |error: Error| {
        Kind::Unreachable.because(format!("the link is lost: {error}; check the cable"))
    };
    let start = Instant::now();
    let (mut due, mut heard) = (start, start);
    let (mut newest, mut shown) = (None, 0);
    while !matches!(signals.read_signal(), Ok(Some(_))) {
        let now = Instant::now();
        if now >= due {
            if flags.exclusive {
                io.send_output(true, &output)
            } else {
                io.send(&[])
            }
            .map_err(broken)?;
            due = (due + heartbeat).max(now);
        }
        if now - heard > late.max(flags.target.timeout) {
            return Err(Kind::Unreachable.because(match newest {
                Some(_) => "the link is lost; check the cable and the device",
                None => "connected, but no data came; let UDP through the firewall, or try --io-port 2222",
            }));
        }
        if now - heard > late {
            let _ = events.try_send(Event::Late);
        }
        let input = match io.receive((due - now).clamp(Duration::from_micros(100), SIGNAL_POLL)) {
            Ok(input) if is_newer(input.sequence, newest) => input,
            Ok(_) | Err(Error::Timeout) => continue,
            Err(error) => return Err(broken(error)),
        };
        let Some(sample) = Sample::decode(&layout.input, &input.data) else {
            continue;
        };
        (newest, heard) = (Some(input.sequence), Instant::now());
        let fault = sample.fault();
        let time_s = (heard - start).as_secs_f64();
        match events.try_send(Event::Sample { sample, time_s }) {
            Ok(()) => shown += 1,
            Err(TrySendError::Full(_)) => {}
            Err(TrySendError::Disconnected(_)) => break,
        }
        if flags.count.is_some_and(|count| shown >= count.get()) {
            return fault.map_or(Ok(()), |fault| {
                Err(Kind::Failed.because(format!(
                    "the weight is {fault}; check the load and the load cell"
                )))
            });
        }
    }
    Ok(())
}

/// An output image that selects gross and net, and raises no command.
fn quiet_output(layout: &Layout) -> Vec<u8> {
    let select = field(&layout.output, "Select2").map(|field| field.offset);
    let byte = |offset| {
        if Some(offset) == select {
            SELECT_NET
        } else {
            0
        }
    };
    (0..layout.output.assembly.size).map(byte).collect()
}

pub(super) fn is_newer(sequence: u32, newest: Option<u32>) -> bool {
    newest.is_none_or(|newest| sequence.wrapping_sub(newest).cast_signed() > 0)
}

//! Whether this device could serve an open request, whatever else is open.

use std::time::Duration;

use super::Refusal;
use super::path::ConnectionPath;
use super::request::ForwardOpen;
use crate::cip::{Identity, class};
use crate::cyclic::{COUNT_SIZE, RUN_IDLE_SIZE, Role, Trigger};
use crate::{Assembly, Context, Direction, INPUT_ONLY_POINT, LISTEN_ONLY_POINT, Limits};

const CLASS_MASK: u8 = 0x0F;
const CLASS_IO: u8 = 1;
const CLASS_EXPLICIT: u8 = 3;
const TRIGGER_MASK: u8 = 0x70;
const TRIGGER_CYCLIC: u8 = 0;
const TRIGGER_CHANGE_OF_STATE: u8 = 1;
const TRIGGER_APPLICATION: u8 = 2;
const SERVER_BIT: u8 = 0x80;
const MAX_MULTIPLIER: u8 = 7;
/// Without a segment for it, the inhibit time is the RPI divided by this.
const DEFAULT_INHIBIT_DIVISOR: u32 = 4;
/// The sequence count and a reply's header.
const MIN_EXPLICIT_SIZE: u16 = COUNT_SIZE + 4;

/// An acceptable request.
#[derive(Debug, Clone, Copy)]
pub(super) enum Plan {
    /// A null open: it is granted, and nothing opens or changes.
    Nothing,
    Explicit,
    Io(IoPlan),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct IoPlan {
    pub(super) role: Role,
    pub(super) input: Assembly,
    pub(super) trigger: Trigger,
}

pub(super) fn plan(
    open: &ForwardOpen<'_>,
    identity: &Identity,
    assemblies: &[Assembly],
    limits: &Limits,
) -> Result<Plan, Refusal> {
    let path = ConnectionPath::parse(open.path)?;
    if let Some(key) = path.key {
        key.compare(identity)?;
    }
    if open.o_to_t.is_null() && open.t_to_o.is_null() {
        return null(&path);
    }
    require(
        open.multiplier <= MAX_MULTIPLIER,
        Refusal::Multiplier(open.multiplier),
    )?;
    require(open.o_to_t.is_point_to_point(), Refusal::OutputType)?;
    require(
        open.t_to_o.is_point_to_point() || open.t_to_o.is_multicast(),
        Refusal::InputType,
    )?;
    require(!open.o_to_t.has_redundant_owner(), Refusal::RedundantOwner)?;

    let trigger = (open.transport & TRIGGER_MASK) >> TRIGGER_MASK.trailing_zeros();
    match (open.transport & CLASS_MASK, trigger) {
        (CLASS_IO, TRIGGER_CYCLIC) => io(open, &path, Trigger::Cyclic, assemblies, limits),
        (CLASS_IO, TRIGGER_CHANGE_OF_STATE) => {
            let inhibit = path
                .inhibit
                .unwrap_or(open.t_to_o.rpi() / DEFAULT_INHIBIT_DIVISOR);
            io(
                open,
                &path,
                Trigger::ChangeOfState { inhibit },
                assemblies,
                limits,
            )
        }
        (CLASS_EXPLICIT, ..=TRIGGER_APPLICATION) => explicit(open, &path),
        (CLASS_IO | CLASS_EXPLICIT, _) => Err(Refusal::Trigger(trigger)),
        (class, _) => Err(Refusal::TransportClass(class)),
    }
}

/// A ping of the Identity object, or a configuration, which can only be empty.
fn null(path: &ConnectionPath<'_>) -> Result<Plan, Refusal> {
    let target = (path.class, &*path.instances);
    require(
        matches!(
            target,
            (Some(class::IDENTITY), [1]) | (Some(class::ASSEMBLY), [_, ..])
        ),
        Refusal::NullTarget,
    )?;
    check_configuration(path)?;
    Ok(Plan::Nothing)
}

fn check_configuration(path: &ConnectionPath<'_>) -> Result<(), Refusal> {
    let size = path.configuration.len();
    require(size == 0, Refusal::ConfigurationSize(size))
}

fn explicit(open: &ForwardOpen<'_>, path: &ConnectionPath<'_>) -> Result<Plan, Refusal> {
    require(open.t_to_o.is_point_to_point(), Refusal::InputType)?;
    require(open.transport & SERVER_BIT != 0, Refusal::NotServer)?;
    let to_router = path.class == Some(class::MESSAGE_ROUTER) && *path.instances == [1];
    require(to_router, Refusal::WrongTarget)?;
    let (min, max) = (
        MIN_EXPLICIT_SIZE,
        u16::try_from(Context::MAX_MESSAGE).unwrap_or(u16::MAX),
    );
    for asked in [open.o_to_t.size, open.t_to_o.size] {
        require(
            (min..=max).contains(&asked),
            Refusal::ExplicitSize { asked, min, max },
        )?;
    }
    // Here the RPI only sets the watchdog, so any but zero will do.
    let longest = Duration::from_micros(u32::MAX.into());
    check_rpi(open.o_to_t.rpi(), Duration::from_micros(1), longest)?;
    Ok(Plan::Explicit)
}

fn io(
    open: &ForwardOpen<'_>,
    path: &ConnectionPath<'_>,
    trigger: Trigger,
    assemblies: &[Assembly],
    limits: &Limits,
) -> Result<Plan, Refusal> {
    // There is no configuration assembly, so any configuration instance will do.
    let (Some(class::ASSEMBLY), &[.., consumed, produced]) = (path.class, &*path.instances) else {
        return Err(Refusal::WrongTarget);
    };
    check_configuration(path)?;

    let find = |instance, direction| {
        assemblies
            .iter()
            .copied()
            .find(|it| it.instance == instance && it.direction == direction)
    };
    let asked = open.o_to_t.size;
    let full_headers = COUNT_SIZE + RUN_IDLE_SIZE;
    // Some scanners put a run/idle header on their heartbeats too.
    let heartbeat = if asked == full_headers {
        full_headers
    } else {
        COUNT_SIZE
    };
    let (role, headers, data) = match (find(consumed, Direction::Output), consumed) {
        (Some(output), _) => (Role::Owner { output: consumed }, full_headers, output.size),
        (None, INPUT_ONLY_POINT) => (Role::InputOnly, heartbeat, 0),
        (None, LISTEN_ONLY_POINT) => (Role::ListenOnly, heartbeat, 0),
        (None, _) => return Err(Refusal::NoSuchOutput(consumed)),
    };
    let input = find(produced, Direction::Input).ok_or(Refusal::NoSuchInput(produced))?;

    let expected = data.saturating_add(headers);
    require(
        asked == expected,
        Refusal::OutputSize {
            asked,
            expected,
            headers,
        },
    )?;
    let (asked, expected) = (open.t_to_o.size, input.size.saturating_add(COUNT_SIZE));
    require(
        asked == expected,
        Refusal::InputSize {
            asked,
            expected,
            headers: COUNT_SIZE,
        },
    )?;

    let shortest = limits.min_rpi.max(Duration::from_micros(1));
    check_rpi(open.o_to_t.rpi(), shortest, limits.max_rpi)?;
    check_rpi(open.t_to_o.rpi(), shortest, limits.max_rpi)?;
    if let Some(inhibit) = path.inhibit {
        require(inhibit <= open.t_to_o.rpi(), Refusal::InhibitTime(inhibit))?;
    }
    Ok(Plan::Io(IoPlan {
        role,
        input,
        trigger,
    }))
}

fn check_rpi(asked: Duration, min: Duration, max: Duration) -> Result<(), Refusal> {
    require(
        (min..=max).contains(&asked),
        Refusal::Rpi { asked, min, max },
    )
}

pub(super) fn require(condition: bool, otherwise: Refusal) -> Result<(), Refusal> {
    condition.then_some(()).ok_or(otherwise)
}

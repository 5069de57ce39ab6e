//! Priority, affinity and memory locking. What the system refuses costs a notice and no more.

use std::io;

use nix::libc::MCL_ONFAULT;
use nix::sched::{CpuSet, sched_setaffinity};
use nix::sys::mman::{MlockAllFlags, mlockall};
use nix::unistd::Pid;
use thread_priority::{
    RealtimeThreadSchedulePolicy, ThreadPriority, ThreadSchedulePolicy,
    set_thread_priority_and_policy, thread_native_id,
};
use tracing::{info, warn};

use crate::config::RealtimeConfig;

/// A thread that has deadlines.
#[derive(Clone, Copy, Debug)]
pub(super) enum Role {
    Cyclic,
    Scale,
}

/// Applies the configuration to the calling thread.
pub(super) fn enter(config: RealtimeConfig, role: Role) {
    // A packet that is due goes before a sample, which carries its own time.
    let (name, steps_down) = match role {
        Role::Cyclic => ("cyclic I/O", 0),
        Role::Scale => ("scale", 1),
    };
    if let Some(cpu) = config.cpu.map(|cpu| cpu.0) {
        match pin_to(cpu) {
            Ok(()) => info!("the {name} thread runs on CPU {cpu}"),
            Err(cause) => warn!(
                "the {name} thread runs on any CPU: realtime.cpu = {cpu} is not one that this \
                 process may use ({cause})"
            ),
        }
    }
    if let Some(priority) = config.priority.map(|it| it.0 - steps_down) {
        match run_first_in_first_out(priority) {
            Ok(()) => info!("the {name} thread runs at real-time priority {priority}"),
            Err(cause) => warn!(
                "the {name} thread runs at ordinary priority: realtime.priority needs \
                 CAP_SYS_NICE or an RLIMIT_RTPRIO of {priority} ({cause})"
            ),
        }
    }
}

/// Call it once the threads run. It leaves later mappings alone, because under a limit on locked
/// memory they could fail, and locks a page only once it is used, so that stacks stay small.
pub(super) fn lock_memory(config: RealtimeConfig) {
    if !config.lock_memory {
        return;
    }
    match mlockall(MlockAllFlags::MCL_CURRENT | MlockAllFlags::from_bits_retain(MCL_ONFAULT)) {
        Ok(()) => info!("memory is locked"),
        Err(cause) => warn!(
            "memory is not locked: realtime.lock_memory needs CAP_IPC_LOCK or an unlimited \
             RLIMIT_MEMLOCK ({cause})"
        ),
    }
}

fn pin_to(cpu: u32) -> nix::Result<()> {
    const THIS_THREAD: Pid = Pid::from_raw(0);
    let mut cpus = CpuSet::new();
    cpus.set(cpu as usize)?;
    sched_setaffinity(THIS_THREAD, &cpus)
}

fn run_first_in_first_out(priority: u32) -> io::Result<()> {
    let priority = u8::try_from(priority).map_err(io::Error::other)?;
    let priority = ThreadPriority::Crossplatform(priority.try_into().map_err(io::Error::other)?);
    let policy = ThreadSchedulePolicy::Realtime(RealtimeThreadSchedulePolicy::Fifo);
    set_thread_priority_and_policy(thread_native_id(), priority, policy).map_err(
        |error| match error {
            thread_priority::Error::OS(code) => io::Error::from_raw_os_error(code),
            other => io::Error::other(other),
        },
    )
}

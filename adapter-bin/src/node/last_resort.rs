//! Ends the process when any thread or task panics, so that no part of it lives on alone.

use std::{panic, process};

use nix::unistd::alarm;

/// After this the kernel ends the process, even if a device or standard error blocks.
const LAST_WORDS_S: u32 = 3;

/// From now on a panic runs `make_outputs_safe`, is reported, and aborts, in every kind of build.
pub(super) fn end_on_panic(make_outputs_safe: impl Fn() + Send + Sync + 'static) {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        alarm::set(LAST_WORDS_S);
        make_outputs_safe();
        report(panic);
        process::abort();
    }));
}

#[cfg(test)]
mod tests {
    use std::os::unix::process::ExitStatusExt;
    use std::process::Command;
    use std::{env, thread};

    use nix::sys::resource::{Resource, setrlimit};
    use nix::sys::signal::Signal;

    use super::*;

    const IN_CHILD: &str = "SCALENODE_TEST_IN_CHILD";

    /// Runs the calling test again in a process of its own, where a thread panics.
    fn panic_in_a_child(make_outputs_safe: fn()) -> (Option<Signal>, String) {
        if env::var_os(IN_CHILD).is_some() {
            setrlimit(Resource::RLIMIT_CORE, 0, 0).unwrap();
            end_on_panic(make_outputs_safe);
            let _ = thread::spawn(|| panic!("a broken thread")).join();
            process::exit(0);
        }
        let child = Command::new(env::current_exe().unwrap())
            .args(["--exact", "--nocapture", thread::current().name().unwrap()])
            .envs([(IN_CHILD, "yes"), ("RUST_BACKTRACE", "0")])
            .output()
            .unwrap();
        let signal = child.status.signal().map(|it| it.try_into().unwrap());
        (signal, String::from_utf8(child.stderr).unwrap())
    }

    #[test]
    fn a_panic_in_any_thread_makes_the_outputs_safe_and_ends_the_process() {
        let (signal, said) = panic_in_a_child(|| eprintln!("safe"));
        assert_eq!(signal, Some(Signal::SIGABRT));
        assert!(said.find("safe").unwrap() < said.find("a broken thread").unwrap());
    }

    #[test]
    fn the_process_ends_even_if_that_hangs() {
        let (signal, _) = panic_in_a_child(|| thread::sleep(std::time::Duration::from_secs(60)));
        assert_eq!(signal, Some(Signal::SIGALRM));
    }
}

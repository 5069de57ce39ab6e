use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

use fastrand::Rng;

use super::{OURS, REQUEST, RIVAL, claim_by_rival, frame};
use crate::network::detector::{Detector, Event};

const ADDRESS: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 20);
const NONE: Ipv4Addr = Ipv4Addr::UNSPECIFIED;
/// Four probes, the verdict, and two announcements.
const STEPS_TO_GUARDING: usize = 7;

/// A detector that has taken so many steps, and the time of the last.
fn after(steps: usize, seed: u64) -> (Detector, Instant) {
    let mut now = Instant::now();
    let mut detector = Detector::new(ADDRESS, OURS, Rng::with_seed(seed), now);
    for _ in 0..steps {
        now = detector.deadline().unwrap();
        detector.poll(now).unwrap();
    }
    (detector, now)
}

#[test]
fn it_probes_announces_and_goes_on_probing() {
    let probe = || Event::Send(frame(REQUEST, OURS, NONE, ADDRESS));
    let announcement = || Event::Send(frame(REQUEST, OURS, ADDRESS, ADDRESS));
    for seed in 0..50 {
        let (mut detector, mut last) = after(0, seed);
        for (wait_ms, event) in [
            (0..=200, probe()),
            (200..=200, probe()),
            (200..=200, probe()),
            (200..=200, probe()),
            (200..=200, Event::Free),
            (0..=0, announcement()),
            (2000..=2000, announcement()),
            (90_000..=150_000, probe()),
            (90_000..=150_000, probe()),
        ] {
            let due = detector.deadline().unwrap();
            assert!(wait_ms.contains(&(due - last).as_millis()));
            let early = due.checked_sub(Duration::from_nanos(1)).unwrap();
            assert_eq!(detector.poll(early), None);
            assert_eq!(detector.poll(due), Some(event));
            last = due;
        }
    }
}

#[test]
fn an_owner_or_a_rival_probe_ends_the_probing() {
    for steps in 0..=4 {
        for rival in [
            claim_by_rival(ADDRESS),
            frame(REQUEST, RIVAL, NONE, ADDRESS),
        ] {
            let (mut detector, now) = after(steps, 1);
            let Some(Event::Lost(conflict)) = detector.receive(&rival, &[OURS], now) else {
                panic!("no conflict after {steps} steps");
            };
            assert!(conflict.while_probing);
            assert_eq!((conflict.mac, &conflict.arp[..]), (RIVAL, &rival[14..42]));
            assert_eq!(detector.poll(now + Duration::from_secs(999)), None);
            assert_eq!(detector.receive(&rival, &[OURS], now), None);
        }
    }
}

#[test]
fn it_defends_but_not_twice_in_two_seconds() {
    let (mut detector, start) = after(STEPS_TO_GUARDING, 1);
    let mut attack = |ms| {
        let now = start + Duration::from_millis(ms);
        detector.receive(&claim_by_rival(ADDRESS), &[OURS], now)
    };
    let announcement = frame(REQUEST, OURS, ADDRESS, ADDRESS);
    for ms in [0, 2001] {
        assert!(matches!(attack(ms), Some(Event::Defend(_, sent)) if sent == announcement));
    }
    assert!(matches!(attack(4001), Some(Event::Lost(conflict)) if !conflict.while_probing));
}

#[test]
fn other_frames_are_no_conflict() {
    let other = Ipv4Addr::new(192, 0, 2, 1);
    let (mut detector, now) = after(1, 1);
    let rival = claim_by_rival(ADDRESS);
    let cut = (0..42).map(|length| rival[..length].to_vec());
    let mangled = (12..22).map(|at| {
        let mut mangled = rival.clone();
        mangled[at] ^= 0x40;
        mangled
    });
    let innocent = [claim_by_rival(other), frame(REQUEST, RIVAL, other, ADDRESS)];
    for frame in cut.chain(mangled).chain(innocent) {
        assert_eq!(detector.receive(&frame, &[OURS], now), None);
    }
    assert_eq!(detector.receive(&rival, &[OURS, RIVAL], now), None);

    let (mut detector, now) = after(STEPS_TO_GUARDING, 1);
    let late_probe = frame(REQUEST, RIVAL, NONE, ADDRESS);
    assert_eq!(detector.receive(&late_probe, &[OURS], now), None);
}

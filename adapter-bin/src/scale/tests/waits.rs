//! Requests that wait for a stable weight.

use super::*;
use crate::scale::deferred::MAX_AWAITING_STABILITY;

const PATIENT_TARE: [Command; 2] = [Command::AwaitStable { ms: 3000 }, Command::Tare];

/// A new motion time starts the window afresh, so the weight is in motion for that long.
fn moving_for(ms: u32) -> Bench {
    let mut bench = Bench::new();
    bench.send(&[Command::Set(Change::Setup(SetupChange::MotionTimeMs(ms)))]);
    bench.pass(10);
    bench
}

#[test]
fn a_request_runs_once_the_weight_is_stable_and_others_go_ahead() {
    let mut bench = moving_for(2000);
    let mut tare = bench.send(&PATIENT_TARE);
    let refused = Poll::Ready(Err(Refusal::NotStable));
    assert_eq!(bench.send(&[Command::Tare]).poll(), refused);
    bench.pass(1500);
    assert!(tare.poll().is_pending());
    bench.pass(600);
    assert_eq!(tare.poll(), Poll::Ready(Ok(())));
    assert_eq!(bench.link.snapshot().reading.tare, Counts(2500));
}

#[test]
fn a_request_is_refused_when_its_time_is_up() {
    let mut bench = moving_for(4000);
    let mut tare = bench.send(&PATIENT_TARE);
    bench.pass(1500);
    bench.pass(1499);
    assert!(tare.poll().is_pending());
    bench.pass(1);
    assert_eq!(tare.poll(), Poll::Ready(Err(Refusal::NotStable)));
}

#[test]
fn waits_can_be_called_off() {
    for command in [Command::CancelWaits, Command::Release, Command::Restart] {
        let mut bench = moving_for(2000);
        let mut tare = bench.send(&PATIENT_TARE);
        bench.send(&[command]);
        assert_eq!(tare.poll(), Poll::Ready(Err(Refusal::Cancelled)));
    }
}

#[test]
fn only_so_many_requests_wait() {
    let mut bench = moving_for(2000);
    for _ in 0..MAX_AWAITING_STABILITY {
        assert!(bench.send(&PATIENT_TARE).poll().is_pending());
    }
    assert_eq!(
        bench.send(&PATIENT_TARE).poll(),
        Poll::Ready(Err(Refusal::Busy))
    );
}

#[test]
fn a_calibration_that_waited_without_an_access_code_is_audited() {
    let mut bench = moving_for(2000);
    let zero = Command::Adjust(weigh_engine::Adjustment::WeighZero);
    let mut answer = bench.send(&[Command::Authorise, Command::AwaitStable { ms: 3000 }, zero]);
    bench.pass(1100);
    bench.pass(1100);
    bench.let_the_disk_finish();
    assert_eq!(answer.poll(), Poll::Ready(Ok(())));
    let log = fs::read_to_string(bench.folder.path().join("audit.jsonl")).unwrap();
    assert!(log.contains("\"AZ\""), "{log}");
}

//! The data logger.

use std::time::Duration;

use crate::rig::*;

fn plan(trigger: LogTrigger, records: u16) -> LogPlan {
    LogPlan::new(trigger, records, Duration::from_millis(25))
}

/// The milliseconds of the records that so many samples of a load give.
fn log(rig: &mut Rig, logger: &mut Logger, plan: LogPlan, load: i32, samples: u32) -> Vec<u128> {
    let times = (0..samples).filter_map(|_| logger.observe(Some(plan), &rig.touch(load)));
    times.map(|time| time.as_millis()).collect()
}

#[test]
fn a_series_keeps_its_phase_ignores_triggers_and_makes_up_no_gap() {
    let (rig, logger) = (&mut Rig::new(&[]), &mut Logger::default());
    let plan = plan(LogTrigger::Key, 6);
    assert!(log(rig, logger, plan, 0, 5).is_empty());
    rig.run(Command::Press(Key::Log)).unwrap();
    assert_eq!(log(rig, logger, plan, 0, 9), [0, 30, 50, 80]);
    rig.run(Command::Press(Key::Log)).unwrap();
    rig.wait(100);
    assert_eq!(log(rig, logger, plan, 0, 50), [190, 200]);
    assert!(!logger.is_running());
}

#[test]
fn a_stop_or_another_plan_ends_a_series() {
    let (rig, logger) = (&mut Rig::new(&[]), &mut Logger::default());
    let first = plan(LogTrigger::Key, 1000);
    for next in [first, plan(LogTrigger::Key, 999)] {
        log(rig, logger, first, 0, 1);
        rig.run(Command::Press(Key::Log)).unwrap();
        assert_eq!(log(rig, logger, first, 0, 4), [0, 30]);
        if next == first {
            logger.stop();
        }
        assert!(log(rig, logger, next, 0, 20).is_empty());
    }
}

#[test]
fn an_output_triggers_each_time_that_it_comes_on() {
    let source = P::Source(SetpointSource::Weight(Quantity::Gross));
    let changes = [source, P::Level(Counts(100))].map(|change| Change::Setpoint(1, change));
    let (rig, logger) = (&mut Rig::new(&changes), &mut Logger::default());
    let plan = plan(LogTrigger::Output(1), 1);
    let records = [200, 0, 200, 200, 0, 200].map(|load| log(rig, logger, plan, load, 5).len());
    assert_eq!(records, [0, 0, 1, 0, 0, 1]);
}

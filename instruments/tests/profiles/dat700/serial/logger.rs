//! The data logger's settings and download format.

use std::time::Duration;

use instruments::Profile;
use weigh_engine::{Command, Counts, Fault, LogPlan, LogTrigger};

use super::line::{Line, assert_sent};

#[test]
fn the_settings_give_the_manuals_plans_in_free_operation() {
    let logger = Profile::Dat700.data_logger().unwrap();
    let mut line = Line::new(&[]);
    assert_eq!(logger.plan(&line.snapshot()), None);
    let mut plan = |settings: &[(&str, i32)]| {
        line.set(settings);
        logger.plan(&line.snapshot())
    };
    let single = LogPlan::new(LogTrigger::Key, 1, Duration::from_secs(600));
    assert_eq!(plan(&[("LM", 1)]), Some(single));
    for (code, hz) in [(6, 1), (7, 5), (8, 10), (9, 250)] {
        let series = LogPlan::new(LogTrigger::Output(1), 1000, Duration::from_secs(1) / hz);
        assert_eq!(plan(&[("LM", 2), ("LT", 2), ("LF", code)]), Some(series));
    }
    assert_eq!(plan(&[("USE", 1)]), None);
}

#[test]
fn a_record_has_the_manuals_fields() {
    let logger = Profile::Dat700Dat11.data_logger().unwrap();
    let mut line = Line::new(&[("DP", 1), ("PK", 2), ("SP2", 2000), ("IF1", 6)]);
    line.run(&[Command::PresetTare(Counts(25))]).unwrap();
    line.settle(2685);
    line.settle(2115);
    line.inputs(1);
    let record = logger.line(Duration::from_millis(3999), &line.snapshot());
    assert_sent(&record, b"     3;   211.5;   209.0;   268.5;10;01\r\n");
    line.feed(Err(Fault::Connection), 10);
    let record = logger.line(Duration::MAX, &line.snapshot());
    assert_sent(&record, b"999999;  O-L   ;  O-L   ;  O-L   ;10;00\r\n");
}

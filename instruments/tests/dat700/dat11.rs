//! The Modbus map of `dat700-dat11`.

use modbus_server::Exception::{IllegalDataValue, ServerDeviceFailure};
use weigh_engine::AnalogOutput::Milliamps;
use weigh_engine::Fault;

use crate::rig::Rig;

#[test]
fn a_30_kg_scale_is_calibrated_with_15_kg() {
    let rig = Rig::dat11();
    rig.write(100, &[0, 30, 20_000, 7]);
    rig.write(53, &[0x10]);
    rig.settle(1.4);
    rig.write(51, &[0, 0x05DC, 0x11]);
    rig.write(53, &[0x20]);
    rig.restart();
    rig.settle(1.4);
    assert_eq!(rig.read(1, 6), [0x0002, 2, 0, 1500, 0, 1500]);
}

#[test]
fn the_division_codes_are_those_of_the_table() {
    let rig = Rig::dat11();
    let divisions =
        "0.0001 0.0002 0.0005 0.001 0.002 0.005 0.01 0.02 0.05 0.1 0.2 0.5 1 2 5 10 20 50";
    for (code, division) in (0..).zip(divisions.split(' ')) {
        rig.write(103, &[code]);
        let calibration = rig.snapshot().settings.calibration;
        assert_eq!(
            calibration.step.to_units(calibration.decimals).to_string(),
            division
        );
        assert_eq!(rig.word(103), code);
    }
    assert_eq!(rig.try_write(103, &[18]), Err(IllegalDataValue));
}

#[test]
fn the_status_has_its_own_bits() {
    let rig = Rig::dat11();
    rig.settle(0.01);
    rig.write(53, &[0x01]);
    assert_eq!(rig.word(1), 0x47);
    rig.settle(2.1);
    assert_eq!(rig.word(1), 0x52);
    rig.feed(Err(Fault::Connection), 100);
    assert_eq!(rig.word(1) & 0x22, 0x20);
}

#[test]
fn the_host_switches_outputs_without_a_threshold_or_after_0x30() {
    let rig = Rig::dat11();
    rig.write(21, &[0, 9000]);
    assert_eq!(rig.try_write(10, &[0b01]), Err(ServerDeviceFailure));
    rig.write(10, &[0b10]);
    assert_eq!(rig.word(10), 0b10);
    rig.write(53, &[0x30]);
    rig.write(10, &[0b01]);
    assert_eq!(rig.word(10), 0b01);
    rig.write(53, &[0x31]);
    assert_eq!(rig.word(10), 0);
}

#[test]
fn the_analog_output_has_other_codes_and_a_host_value() {
    let rig = Rig::dat11();
    rig.write(53, &[0x02]);
    rig.write(401, &[0, 5000, 0, 1, 65_535]);
    assert_eq!(rig.snapshot().reading.analog, Milliamps(12.0));
    rig.write(53, &[0x40]);
    assert_eq!(rig.snapshot().reading.analog, Milliamps(20.0));
    rig.write(403, &[1]);
    rig.write(53, &[0x41]);
    assert_eq!(rig.snapshot().reading.analog, Milliamps(4.0));
}

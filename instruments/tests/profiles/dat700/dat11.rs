//! The Modbus map of `dat700-dat11`.

use modbus_server::Exception::{IllegalDataValue, ServerDeviceFailure};
use weigh_engine::AnalogOutput::Milliamps;
use weigh_engine::Fault;

use super::plc::Plc;

#[test]
fn a_30_kg_scale_is_calibrated_with_15_kg() {
    let plc = Plc::dat11();
    plc.write(100, &[0, 30, 20_000, 7]);
    plc.write(53, &[0x10]);
    plc.settle(1.4);
    plc.write(51, &[0, 0x05DC, 0x11]);
    plc.write(53, &[0x20]);
    plc.restart();
    plc.settle(1.4);
    assert_eq!(plc.read(1, 6), [0x0002, 2, 0, 1500, 0, 1500]);
}

#[test]
fn the_division_codes_are_those_of_the_table() {
    let plc = Plc::dat11();
    let divisions =
        "0.0001 0.0002 0.0005 0.001 0.002 0.005 0.01 0.02 0.05 0.1 0.2 0.5 1 2 5 10 20 50";
    for (code, division) in (0..).zip(divisions.split(' ')) {
        plc.write(103, &[code]);
        let calibration = plc.snapshot().settings.calibration;
        assert_eq!(
            calibration.step.to_units(calibration.decimals).to_string(),
            division
        );
        assert_eq!(plc.word(103), code);
    }
    assert_eq!(plc.try_write(103, &[18]), Err(IllegalDataValue));
}

#[test]
fn the_status_has_its_own_bits() {
    let plc = Plc::dat11();
    plc.settle(0.01);
    plc.write(53, &[0x01]);
    assert_eq!(plc.word(1), 0x47);
    plc.settle(2.1);
    assert_eq!(plc.word(1), 0x52);
    plc.feed(Err(Fault::Connection), 100);
    assert_eq!(plc.word(1) & 0x22, 0x20);
}

#[test]
fn the_host_switches_outputs_without_a_threshold_or_after_0x30() {
    let plc = Plc::dat11();
    plc.write(21, &[0, 9000]);
    assert_eq!(plc.try_write(10, &[0b01]), Err(ServerDeviceFailure));
    plc.write(10, &[0b10]);
    assert_eq!(plc.word(10), 0b10);
    plc.write(53, &[0x30]);
    plc.write(10, &[0b01]);
    assert_eq!(plc.word(10), 0b01);
    plc.write(53, &[0x31]);
    assert_eq!(plc.word(10), 0);
}

#[test]
fn the_analog_output_has_other_codes_and_a_host_value() {
    let plc = Plc::dat11();
    plc.write(53, &[0x02]);
    plc.write(401, &[0, 5000, 0, 1, 65_535]);
    assert_eq!(plc.snapshot().reading.analog, Milliamps(12.0));
    plc.write(53, &[0x40]);
    assert_eq!(plc.snapshot().reading.analog, Milliamps(20.0));
    plc.write(403, &[1]);
    plc.write(53, &[0x41]);
    assert_eq!(plc.snapshot().reading.analog, Milliamps(4.0));
}

#[test]
fn the_analog_output_follows_the_weight_again_after_a_power_cut() {
    let plc = Plc::dat11();
    plc.write(404, &[1, 65_535]);
    plc.write(53, &[0x40]);
    plc.write(53, &[0x20]);
    assert_eq!(plc.snapshot().reading.analog, Milliamps(20.0));
    let mut status = [0; 2];
    plc.images.read(101, &mut status);
    assert_eq!(u16::from_le_bytes(status) >> 9, 0, "the memory flag");
    plc.power_cycle();
    plc.settle(0.5);
    assert_eq!(plc.snapshot().reading.analog, Milliamps(8.0));
}

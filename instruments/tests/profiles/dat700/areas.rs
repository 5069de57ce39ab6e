//! The input and output areas.

use enip::{Limits, ReleaseReason, WriteKind};
use instruments::{AreaSize, AreaSizes, Profile};
use weigh_engine::AnalogOutput::Volts;

use super::plc::Plc;
use crate::rig::PLC;

/// Every parameter of the output area away from its default, from register 4 on.
#[rustfmt::skip]
const PARAMETERS: [u16; 53] = [
    0, 700, 0, 800, 0, 500, 25_000, 5, 1, 0, 100, 30, 5, 1234, 2, 1, 2, 3, 0, 2, 7, 11, 12, 13,
    0, 4000, 3, 0, 50, 2, 60, 1, 2, 1, 1, 2, 1, 9, 10, 20, 2, 1, 1, 1, 8, 30, 40, 0, 5, 0, 3000, 1, 2,
];

fn bytes(registers: &[u16]) -> [u8; 128] {
    std::array::from_fn(|at| {
        registers
            .get(at / 2)
            .map_or(0, |it| it.to_le_bytes()[at % 2])
    })
}

fn send_as(plc: &Plc, kind: WriteKind, registers: &[u16]) {
    let size = plc.images.assemblies()[0].size.into();
    plc.write_image(kind, &bytes(registers)[..size]);
}

fn send(plc: &Plc, registers: &[u16]) {
    send_as(plc, WriteKind::Cyclic, registers);
}

fn input(plc: &Plc) -> [u16; 64] {
    let (images, mut area) = (plc.instrument.images(), [0; 128]);
    images.read(101, &mut area[..images.assemblies()[1].size.into()]);
    std::array::from_fn(|at| u16::from_le_bytes([area[2 * at], area[2 * at + 1]]))
}

fn with_command(code: u16) -> Vec<u16> {
    [&[code, 0, 0, 77][..], &PARAMETERS].concat()
}

fn sizes(input: u16, output: u16) -> AreaSizes {
    let [input, output] = [input, output].map(|bytes| AreaSize::new(bytes).unwrap());
    AreaSizes { input, output }
}

#[test]
fn parameters_act_only_with_0x3fff_and_come_back_in_their_registers() {
    let plc = Plc::new();
    let factory = plc.snapshot().settings;
    send(&plc, &with_command(0));
    assert_eq!((plc.snapshot().settings, input(&plc)[9]), (factory, 77));
    send(&plc, &with_command(0x3FFF));
    let (input, output) = (input(&plc), with_command(0));
    assert_eq!(input[14..44], output[4..34]);
    assert_eq!(input[44..], output[35..55]);
    assert_eq!([plc.word(1308), plc.word(1505), plc.word(1506)], [60, 1, 2]);
    // 0.5 mV/V of 2.5 is 100.0 kg, less the fixed tare.
    assert_eq!(input[1..5], [0, 900, 0, 900]);
}

#[test]
fn a_second_0x3fff_keeps_a_sample_weight_calibration() {
    let plc = Plc::new();
    send(&plc, &with_command(0x3FFF));
    plc.settle(0.5);
    send(&plc, &[0x05, 0, 1200]);
    send(&plc, &with_command(0x3FFF));
    assert_eq!(input(&plc)[2], 1200);
}

#[test]
fn an_area_of_zeros_is_refused_whole() {
    let plc = Plc::new();
    let factory = plc.snapshot().settings;
    send(&plc, &[0x3FFF, 0, 0, 0, 0, 700]);
    assert_eq!(plc.snapshot().settings, factory);
}

#[test]
fn a_command_acts_once_and_not_in_the_baseline() {
    let plc = Plc::new();
    send_as(&plc, WriteKind::Baseline, &[0x02]);
    send(&plc, &[0x02]);
    assert_eq!(input(&plc)[4], 2500);
    send(&plc, &[0]);
    send(&plc, &[0x02]);
    plc.settle(0.6);
    send(&plc, &[0x02]);
    assert_eq!(input(&plc)[4], 500);
}

#[test]
fn loss_of_the_plc_ends_its_analog_test() {
    let plc = Plc::new();
    send(&plc, &[0x06, 0, 100]);
    assert_eq!(plc.snapshot().reading.analog, Volts(10.0));
    plc.images.release(100, PLC, ReleaseReason::TimedOut);
    assert_eq!(plc.snapshot().reading.analog, Volts(2.5));
}

#[test]
fn loss_of_the_plc_takes_the_analog_output_back_from_it() {
    let plc = Plc::dat11();
    send(&plc, &[0, 0, 0x40]);
    assert_eq!(plc.snapshot().reading.analog, Volts(0.0));
    plc.images.release(100, PLC, ReleaseReason::TimedOut);
    assert_eq!(plc.snapshot().reading.analog, Volts(2.5));
}

#[test]
fn a_save_includes_a_calibration_that_still_waits_for_the_scale() {
    let plc = Plc::new();
    plc.bench().backlog = Some(Vec::new());
    send(&plc, &[0x04]);
    send(&plc, &[0x07]);
    plc.bench().catch_up();
    plc.power_cycle();
    assert_eq!(plc.weigh(0.5), 0);
    // With nothing new to save, the access code stays.
    send(&plc, &[0]);
    send(&plc, &[0x07]);
    assert_eq!(plc.snapshot().access_code, 1);
}

#[test]
fn a_command_that_still_waits_for_the_scale_is_undone_by_the_next() {
    let plc = Plc::new();
    plc.bench().backlog = Some(Vec::new());
    send(&plc, &[0x06, 0, 100]);
    send(&plc, &[0x07]);
    plc.bench().catch_up();
    assert_eq!(plc.snapshot().reading.analog, Volts(2.5));
}

#[test]
fn a_command_that_finds_no_room_runs_with_a_later_packet() {
    let plc = Plc::new();
    plc.bench().backlog = Some(Vec::new());
    for code in [0x03, 0].into_iter().cycle().take(100) {
        send(&plc, &[code]);
    }
    send(&plc, &[0x02]);
    plc.bench().catch_up();
    assert!(!plc.status_bit(3));
    send(&plc, &[0x02]);
    assert!(plc.status_bit(3));
}

#[test]
fn a_short_area_leaves_the_parameters_beyond_it_alone() {
    let plc = Plc::of(Profile::Dat700, sizes(32, 64));
    plc.write(1304, &[1, 9]);
    send(&plc, &with_command(0x3FFF));
    // The area ends between the two words of the zero at start.
    assert_eq!(plc.read(1301, 8), [0, 4000, 3, 1, 9, 0, 0, 100]);
    assert_eq!(input(&plc)[14..18], [0, 700, 0, 0]);
}

#[test]
fn the_layout_and_the_eds_follow_the_sizes() {
    let (profile, areas) = (Profile::Dat700, sizes(32, 96));
    let layout = profile.layout(areas);
    let last = |image: instruments::Image| image.fields.last().map(|it| (it.offset, it.name));
    assert_eq!(last(layout.input), Some((30, "Setpoint1Low")));
    assert_eq!(last(layout.output), Some((94, "Output2Stability")));
    let images = Plc::of(profile, areas).instrument.images();
    assert_eq!(
        images.assemblies(),
        [layout.output.assembly, layout.input.assembly]
    );
    let eds = profile.eds(&profile.identity(1), &Limits::default(), areas);
    assert!(eds.contains("Setpoint1Low") && !eds.contains("Output2Timer"));
}

#[test]
fn dat11_has_its_own_areas_and_0x7fff() {
    let plc = Plc::dat11();
    let mut output = [
        0, 0, 0x3FFF, 0, 30, 25_000, 7, 3, 1, 0, 40, 2, 50, 25, 0xABCD,
    ];
    send(&plc, &output);
    assert_eq!(
        input(&plc)[..10],
        [0x0082, 0, 2500, 0, 2500, 0, 2500, 0, 0, 20_000]
    );
    output[2] = 0x7FFF;
    send(&plc, &output);
    assert_eq!(input(&plc)[7..19], output[3..]);
    assert_eq!(input(&plc)[2], 600);
}

#[test]
fn no_packet_allocates() {
    let plc = Plc::new();
    let changed = with_command(0x3FFF);
    // A factor overrides each of the five filter settings after it, which is the longest batch.
    let mut other = changed.clone();
    (other[9], other[12], other[22]) = (900, 2, 9);
    let allocations = allocation_counter::measure(|| {
        for area in [&changed, &other].into_iter().cycle().take(50) {
            send(&plc, &[0x03]);
            send(&plc, area);
            assert_eq!(input(&plc)[19], area[9]);
        }
        plc.images.release(100, PLC, ReleaseReason::Closed);
    });
    assert_eq!(allocations.count_total, 0);
}

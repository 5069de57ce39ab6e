//! The input and output areas.

use enip::{Limits, ReleaseReason, WriteKind, WriteSource};
use instruments::{AreaSize, AreaSizes, Profile};
use weigh_engine::AnalogOutput::Volts;

use crate::rig::{PLC, Rig};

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

fn send_as(rig: &Rig, kind: WriteKind, registers: &[u16]) {
    let images = rig.instrument.images();
    let size = images.assemblies()[0].size.into();
    images.write(100, &bytes(registers)[..size], WriteSource::new(PLC, kind));
}

fn send(rig: &Rig, registers: &[u16]) {
    send_as(rig, WriteKind::Cyclic, registers);
}

fn input(rig: &Rig) -> [u16; 64] {
    let (images, mut area) = (rig.instrument.images(), [0; 128]);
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
    let rig = Rig::new();
    let factory = rig.snapshot().settings;
    send(&rig, &with_command(0));
    assert_eq!((rig.snapshot().settings, input(&rig)[9]), (factory, 77));
    send(&rig, &with_command(0x3FFF));
    let (input, output) = (input(&rig), with_command(0));
    assert_eq!(input[14..44], output[4..34]);
    assert_eq!(input[44..], output[35..55]);
    assert_eq!([rig.word(1308), rig.word(1505), rig.word(1506)], [60, 1, 2]);
    // 0.5 mV/V of 2.5 is 100.0 kg, less the fixed tare.
    assert_eq!(input[1..5], [0, 900, 0, 900]);
}

#[test]
fn a_second_0x3fff_keeps_a_sample_weight_calibration() {
    let rig = Rig::new();
    send(&rig, &with_command(0x3FFF));
    rig.settle(0.5);
    send(&rig, &[0x05, 0, 1200]);
    send(&rig, &with_command(0x3FFF));
    assert_eq!(input(&rig)[2], 1200);
}

#[test]
fn an_area_of_zeros_is_refused_whole() {
    let rig = Rig::new();
    let factory = rig.snapshot().settings;
    send(&rig, &[0x3FFF, 0, 0, 0, 0, 700]);
    assert_eq!(rig.snapshot().settings, factory);
}

#[test]
fn a_command_acts_once_and_not_in_the_baseline() {
    let rig = Rig::new();
    send_as(&rig, WriteKind::Baseline, &[0x02]);
    send(&rig, &[0x02]);
    assert_eq!(input(&rig)[4], 2500);
    send(&rig, &[0]);
    send(&rig, &[0x02]);
    rig.settle(0.6);
    send(&rig, &[0x02]);
    assert_eq!(input(&rig)[4], 500);
}

#[test]
fn loss_of_the_plc_ends_its_analog_test() {
    let rig = Rig::new();
    send(&rig, &[0x06, 0, 100]);
    assert_eq!(rig.snapshot().reading.analog, Volts(10.0));
    rig.instrument
        .images()
        .release(100, PLC, ReleaseReason::TimedOut);
    assert_eq!(rig.snapshot().reading.analog, Volts(2.5));
}

#[test]
fn a_short_area_leaves_the_parameters_beyond_it_alone() {
    let rig = Rig::of(Profile::Dat700, sizes(32, 64));
    rig.write(1304, &[1, 9]);
    send(&rig, &with_command(0x3FFF));
    // The area ends between the two words of the zero at start.
    assert_eq!(rig.read(1301, 8), [0, 4000, 3, 1, 9, 0, 0, 100]);
    assert_eq!(input(&rig)[14..18], [0, 700, 0, 0]);
}

#[test]
fn the_layout_and_the_eds_follow_the_sizes() {
    let (profile, areas) = (Profile::Dat700, sizes(32, 96));
    let layout = profile.sized_layout(areas);
    let last = |image: instruments::Image| image.fields.last().map(|it| (it.offset, it.name));
    assert_eq!(last(layout.input), Some((30, "Setpoint1Low")));
    assert_eq!(last(layout.output), Some((94, "Output2Stability")));
    let images = Rig::of(profile, areas).instrument.images();
    assert_eq!(
        images.assemblies(),
        [layout.output.assembly, layout.input.assembly]
    );
    let eds = profile.sized_eds(&profile.identity(1), &Limits::default(), areas);
    assert!(eds.contains("Setpoint1Low") && !eds.contains("Output2Timer"));
}

#[test]
fn dat11_has_its_own_areas_and_0x7fff() {
    let rig = Rig::dat11();
    let mut output = [
        0, 0, 0x3FFF, 0, 30, 25_000, 7, 3, 1, 0, 40, 2, 50, 25, 0xABCD,
    ];
    send(&rig, &output);
    assert_eq!(
        input(&rig)[..10],
        [0x0082, 0, 2500, 0, 2500, 0, 2500, 0, 0, 20_000]
    );
    output[2] = 0x7FFF;
    send(&rig, &output);
    assert_eq!(input(&rig)[7..19], output[3..]);
    assert_eq!(input(&rig)[2], 600);
}

#[test]
fn no_packet_allocates() {
    let rig = Rig::new();
    let changed = with_command(0x3FFF);
    // A factor overrides each of the five filter settings after it, which is the longest batch.
    let mut other = changed.clone();
    (other[9], other[12], other[22]) = (900, 2, 9);
    let allocations = allocation_counter::measure(|| {
        for area in [&changed, &other].into_iter().cycle().take(50) {
            send(&rig, &[0x03]);
            send(&rig, area);
            assert_eq!(input(&rig)[19], area[9]);
        }
        rig.instrument
            .images()
            .release(100, PLC, ReleaseReason::Closed);
    });
    assert_eq!(allocations.count_total, 0);
}

//! The DAT 700's and the DGT's ways to calibrate.

use crate::rig::*;

fn mv(mv_per_v: f64) -> Signal {
    Signal::from_mv_per_v(mv_per_v)
}

fn gross<const N: usize>(rig: &mut Rig, signals: [f64; N]) -> [i32; N] {
    signals.map(|signal| rig.play(1, |_| signal).gross.0)
}

fn weigh(rig: &mut Rig, index: usize, load: i32, signal: f64) -> Result<(), Refusal> {
    rig.play(1100, |_| signal);
    let load = Counts(load);
    rig.adjust(Adjustment::WeighPoint { index, load })
}

fn cells(capacity: i32, sensitivity: f64) -> Adjustment {
    Adjustment::Cells {
        capacity: Counts(capacity),
        sensitivity: mv(sensitivity),
    }
}

#[test]
fn cell_data_and_a_dead_load_make_a_curve() {
    let mut rig = Rig::new(&[]);
    rig.adjust(cells(30_000, 3.0)).unwrap();
    rig.adjust(Adjustment::DeadLoad(Counts(5000))).unwrap();
    assert_eq!(gross(&mut rig, [0.5, 1.5]), [0, 10_000]);
    rig.adjust(cells(4_000_000, 2.0)).unwrap();
    assert_eq!(gross(&mut rig, [0.5, 0.75]), [0, 500_000]);
    for bad in [cells(0, 2.0), cells(-1, 2.0), cells(100, 0.0)] {
        assert_eq!(rig.adjust(bad), Err(Refusal::OutOfRange));
    }
}

#[test]
fn up_to_five_points_are_weighed_one_after_another() {
    let mut rig = Rig::new(&[]);
    rig.adjust(Adjustment::Zero(mv(0.1))).unwrap();
    let points = [
        (1000, 0.3),
        (2000, 0.6),
        (3000, 1.0),
        (4000, 1.5),
        (5000, 2.1),
    ];
    for (index, (load, signal)) in points.into_iter().enumerate() {
        weigh(&mut rig, index, load, signal).unwrap();
        assert_eq!(
            (rig.read().gross.0, rig.read().captured),
            (load, mv(signal))
        );
    }
    assert_eq!(weigh(&mut rig, 5, 6000, 2.8), Err(Refusal::OutOfRange));
    assert_eq!(gross(&mut rig, [0.2, 0.8, 1.8]), [500, 2500, 4500]);

    weigh(&mut rig, 1, 2000, 0.5).unwrap();
    let table: Vec<_> = rig.settings().calibration.curve.table().collect();
    assert_eq!(table, [(Counts(1000), mv(0.3)), (Counts(2000), mv(0.5))]);
}

#[test]
fn a_point_that_does_not_continue_the_curve_is_refused() {
    let mut rig = Rig::new(&[]);
    weigh(&mut rig, 0, 1000, 0.5).unwrap();
    for (index, load, signal, refusal) in [
        (2, 2000, 1.0, Refusal::OutOfRange),
        (1, 900, 1.0, Refusal::OutOfRange),
        (1, 2000, 0.4, Refusal::OutOfRange),
        (1, 2000, 0.5005, Refusal::SpanTooSmall),
    ] {
        assert_eq!(weigh(&mut rig, index, load, signal), Err(refusal));
    }
    assert_eq!(rig.read().captured, mv(0.5));
}

#[test]
fn a_captured_signal_changes_the_curve_only_when_it_is_given_back() {
    let mut rig = Rig::new(&[]);
    rig.touch(5000);
    assert_eq!(rig.run(Command::Capture), Err(Refusal::NotStable));
    rig.settle(5000);
    rig.run(Command::Capture).unwrap();
    let Reading {
        gross, captured, ..
    } = rig.touch(2500);
    assert_eq!((gross, captured), (Counts(2500), mv(1.0)));
    rig.adjust(Adjustment::Point {
        index: 0,
        load: Counts(800),
        signal: captured,
    })
    .unwrap();
    assert_eq!(rig.read().gross, Counts(400));
}

#[test]
fn a_table_skips_its_empty_rows() {
    let rows = [(1000, 1.0), (0, 1.2), (1500, 0.0), (3000, 1.5)]
        .map(|(load, signal)| (Counts(load), mv(signal)));
    let mut rig = Rig::new(&[Cal(C::Curve(Curve::from_table(mv(0.5), &rows).unwrap()))]);
    assert_eq!(gross(&mut rig, [0.5, 1.0, 1.25]), [0, 1000, 2000]);
    let six = [1, 2, 3, 4, 5, 6].map(|n| (Counts(n), mv(n.into())));
    for bad in [&rows[1..3], &six] {
        assert_eq!(Curve::from_table(mv(0.5), bad), Err(Refusal::OutOfRange));
    }
}

#[test]
fn weaker_gravity_at_the_place_of_use_is_made_up_for() {
    let mut rig = Rig::new(&[Cal(C::CalibrationGravity(983_000))]);
    rig.run(Command::PresetTare(Counts(50))).unwrap();
    assert_eq!(rig.touch(9780).gross, Counts(9780));
    rig.set(Cal(C::UseGravity(978_000)));
    assert_eq!(rig.weights(), [9830, 9830, 0]);
    let moon = Command::Set(Cal(C::UseGravity(162_000)));
    assert_eq!(rig.unlocked(moon), Err(Refusal::OutOfRange));
}

#[test]
fn authorising_lasts_one_batch_counts_saves_and_yields_to_the_seal() {
    let mut rig = Rig::new(&[]);
    let change = Command::Set(Cal(C::Decimals(2)));
    rig.batch(&[Command::Authorise, change]).unwrap();
    assert_eq!(rig.run(change), Err(Refusal::Locked));
    rig.batch(&[Command::Authorise, Command::Save(Group::Calibration)])
        .unwrap();
    assert_eq!(
        (rig.access_code(), rig.disk.settings.calibration.decimals),
        (1, 2)
    );
    rig.scale.set_sealed(true);
    assert_eq!(
        rig.batch(&[Command::Authorise, change]),
        Err(Refusal::Sealed)
    );
    assert_eq!(rig.batch(&[Command::Authorise, Command::ResetTare]), Ok(()));
}

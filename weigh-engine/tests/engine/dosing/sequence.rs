//! What each parameter does.

use super::*;

#[test]
fn defaults_run_to_a_settled_result() {
    for application in [DoseIn, DoseOut] {
        let mut plant = Plant::new(application, &[]);
        let before = plant.mass;
        let ms: u32 = plant.cycle().iter().map(|visit| visit.ms).sum();
        plant.pass(2000);
        let status = plant.status();
        let moved = (plant.mass - before).abs();
        assert!(ms < 15_000 && status.completed && moved > 5005.0);
        assert!((f64::from(status.dosed_weight.0) - moved).abs() <= 1.0);
        assert_eq!((status.target, status.finished_cycles), (Counts(5000), 1));
        let dosing = plant.rig.settings().dosing;
        assert_eq!((dosing.inflight, dosing.production_counter), (Counts(0), 1));
    }
}

#[test]
fn learning_is_within_one_step_by_the_fifth_fill_and_again_after_a_change_of_flow() {
    for (application, change) in [(DoseIn, 1.2), (DoseIn, 0.8), (DoseOut, 1.2), (DoseOut, 0.8)] {
        let learning = [D::InflightCorrectionPercent(70), D::DosedAverageMs(200)];
        let mut means = [0.0; 10];
        for seed in 1..=3 {
            let mut plant = Plant::new(application, &learning);
            plant.seed = seed;
            for (fill, mean) in means.iter_mut().enumerate() {
                if fill == 5 {
                    plant.flows = plant.flows.map(|flow| flow * change);
                }
                *mean += plant.error().abs() / 3.0;
            }
        }
        assert!(means[0] > 10.0 && means[5] > 3.0, "{means:?}");
        assert!(means[4] <= 1.0 && means[9] <= 1.0, "{means:?}");
    }
}

#[test]
fn a_weak_correction_still_removes_a_small_error() {
    let changes = [D::InflightCorrectionPercent(10), D::Inflight(Counts(50))];
    let mut plant = Plant::new(DoseIn, &changes);
    let errors: Vec<f64> = (0..25).map(|_| plant.error().abs()).collect();
    assert!(errors[0] > 2.0 && errors[24] < 1.5, "{errors:?}");
}

#[test]
fn feeds_switch_at_their_levels() {
    let changes = [
        D::PrefillMode(2),
        D::PrefillLevel1(Counts(100)),
        D::PrefillLevel2(Counts(600)),
        D::MediumWeight(Counts(500)),
        D::Inflight(Counts(40)),
        D::PrefillDelayMs(300),
    ];
    let fills = [
        (0b100, 100),
        (0b110, 600),
        (0b111, 3500),
        (0b110, 4000),
        (0b100, 4960),
    ];
    let discharges = [(0b100, 100), (0b101, 600), (0b101, 4000), (0b100, 4960)];
    for (application, expected) in [(DoseIn, &fills[..]), (DoseOut, &discharges)] {
        let mut cycle = Plant::new(application, &changes).cycle();
        let pauses = visits(&cycle, Stage::PrefillDelay);
        assert_eq!(
            pauses.iter().map(|pause| pause.ms / 10).collect::<Vec<_>>(),
            [30, 30]
        );
        cycle.retain(|visit| visit.valves != 0);
        assert_eq!(cycle.len(), expected.len());
        for (visit, (valves, level)) in cycle.iter().zip(expected) {
            assert!(
                visit.valves == *valves && (0..=4).contains(&(visit.dose - level)),
                "{visit:?}"
            );
        }
    }
}

#[test]
fn delays_and_averages_take_their_time() {
    let changes = [
        D::ZeroCheckMs(100),
        D::TareDelayMs(200),
        D::TareAverageMs(300),
        D::InflightDelayMs(400),
        D::DosedAverageMs(500),
    ];
    let mut cycle = Plant::new(DoseIn, &changes).cycle();
    cycle.retain(|visit| visit.valves == 0);
    let lengths: Vec<_> = cycle.iter().map(|visit| visit.ms / 10).collect();
    assert_eq!(lengths, [10, 20, 30, 40, 50]);
}

#[test]
fn a_restless_weight_is_averaged() {
    let mut plant = Plant::new(DoseIn, &[]);
    plant.noise = 30.0;
    plant.load(0.0);
    assert!(visits(&plant.cycle(), Stage::Weighing)[0].ms >= 1000);
    assert!((f64::from(plant.status().dosed_weight.0) - plant.mass).abs() < 3.0);
}

#[test]
fn blanking_hides_a_knock() {
    for (blanking_ms, stage) in [(0, Stage::Settling), (500, Stage::Coarse)] {
        let mut plant = Plant::new(DoseIn, &[D::BlankingMs(blanking_ms)]);
        plant.start();
        plant.reach(Stage::Coarse);
        plant.rig.carry(6000, 200);
        plant.pass(600);
        assert_eq!(plant.status().stage, stage);
    }
}

#[test]
fn the_zero_check_needs_an_empty_scale() {
    let mut plant = Plant::new(DoseIn, &[D::ZeroCheckMs(100), D::ZeroTolerance(Counts(10))]);
    plant.error_from(-10.0);
    plant.load(11.0);
    plant.cycle();
    plant.assert_ended_by(DoseFlags::ZERO_OUT_OF_RANGE);
}

#[test]
fn the_container_is_checked_and_tared() {
    let changes = [D::TareReference(Counts(300)), D::TareTolerance(Counts(20))];
    let mut plant = Plant::new(DoseIn, &changes);
    assert!(plant.error_from(320.0) > 0.0);
    assert_eq!(
        (plant.status().dosed_tare.0, plant.rig.read().tare.0),
        (320, 320)
    );
    plant.load(279.0);
    plant.cycle();
    plant.assert_ended_by(DoseFlags(64));
}

#[test]
fn a_full_container_leaves_no_room() {
    for interval in [0, 1, 2] {
        let mut plant = Plant::new(DoseIn, &[D::TareInterval(interval)]);
        plant.error();
        assert!(plant.cycle().iter().all(|visit| visit.valves == 0));
        plant.assert_ended_by(DoseFlags::TARE_OUT_OF_RANGE);
    }
}

#[test]
fn the_tare_interval_reuses_a_tare() {
    for (interval, tares) in [(0, [50; 3]), (1, [100, 110, 120]), (2, [100, 100, 120])] {
        let mut plant = Plant::new(DoseIn, &[D::TareInterval(interval)]);
        plant.rig.run(Command::PresetTare(Counts(50))).unwrap();
        let taken = [100.0, 110.0, 120.0].map(|container| {
            plant.error_from(container);
            plant.status().dosed_tare.0
        });
        assert_eq!(taken, tares);
    }
}

#[test]
fn an_underweight_fill_is_topped_up_and_teaches_its_first_error() {
    let changes = [
        D::Inflight(Counts(100)),
        D::TopUpMs(40),
        D::InflightCorrectionPercent(100),
    ];
    let mut plant = Plant::new(DoseIn, &changes);
    let cycle = plant.cycle();
    let shortfall = 5000 - visits(&cycle, Stage::Weighing)[0].dose;
    assert!(shortfall > 30 && visits(&cycle, Stage::TopUp).len() > 2);
    assert!((4999..5012).contains(&plant.status().dosed_weight.0));
    assert!((plant.rig.settings().dosing.inflight.0 - (100 - shortfall)).abs() <= 1);
}

#[test]
fn top_ups_from_an_empty_silo_end() {
    let mut plant = Plant::new(DoseIn, &[D::Inflight(Counts(100)), D::TopUpMs(40)]);
    plant.start();
    plant.reach(Stage::Settling);
    plant.flows = [0.0; 3];
    assert_eq!(visits(&plant.finish(), Stage::TopUp).len(), 20);
    plant.assert_ended_by(DoseFlags::UNDERWEIGHT);
}

#[test]
fn a_ruptured_bag_is_found_within_two_periods() {
    let mut plant = Plant::new(DoseIn, &[D::RuptureBlankingMs(400)]);
    plant.error();
    plant.load(0.0);
    plant.start();
    plant.pass(1500);
    plant.rig.vary(810, |seconds| 2300.0 - 100.0 * seconds);
    plant.assert_ended_by(DoseFlags::BAG_RUPTURE);
}

#[test]
fn a_low_hopper_is_refilled_first() {
    let changes = [
        D::HopperLower(Counts(6000)),
        D::HopperUpper(Counts(8000)),
        D::RefillDelayMs(900),
    ];
    let mut plant = Plant::new(DoseOut, &changes);
    plant.load(6010.0);
    assert!(visits(&plant.cycle(), Stage::Refill).is_empty());
    plant.load(5990.0);
    let cycle = plant.cycle();
    assert_eq!((cycle[0].stage, cycle[0].valves), (Stage::Refill, 0b010));
    assert_eq!((cycle[1].stage, cycle[1].ms / 10), (Stage::RefillDelay, 90));
    assert!(plant.status().completed && (8000..9000).contains(&plant.status().dosed_tare.0));
}

#[test]
fn a_hopper_must_hold_the_target() {
    let mut plant = Plant::new(DoseOut, &[]);
    plant.load(4990.0);
    assert_eq!(plant.rig.run(Command::StartCycle), Err(Refusal::HopperLow));
    plant.rig.carry(5100, 300);
    plant.cycle();
    plant.assert_ended_by(DoseFlags::HOPPER_LOW);
}

#[test]
fn a_hopper_is_weighed_again_only_beyond_the_threshold() {
    let mut plant = Plant::new(
        DoseOut,
        &[D::Target(Counts(2000)), D::ReweighThreshold(Counts(10))],
    );
    let weighings = [0.0, 5.0, 15.0].map(|change| {
        plant.load(plant.mass + change);
        visits(&plant.cycle(), Stage::Taring).len()
    });
    assert_eq!(weighings, [1, 0, 1]);
}

#[test]
fn what_was_learnt_survives_a_slow_save_and_once_saved_a_restart() {
    let changes = [
        D::InflightCorrectionPercent(100),
        D::ProductionCounter(2_147_483_647),
    ];
    let mut plant = Plant::new(DoseIn, &changes);
    plant.start();
    assert_eq!(
        plant.rig.offer(&[Command::Save(Group::Setup)]),
        Ok(Execution::Saving)
    );
    plant.finish();
    plant.rig.flush();
    plant.rig.run(Command::Save(Group::Dosing)).unwrap();
    plant.rig.power_cycle();
    let dosing = plant.rig.settings().dosing;
    assert!(dosing.inflight > Counts(30) && dosing.production_counter == 0);
}

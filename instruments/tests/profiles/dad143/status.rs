//! Every status code of 14.1.2 that the walk of the dictionary does not meet, and the lock.

use std::time::Duration;

use cip_objects::Parameters;
use weigh_engine::Fault;

use super::manual::{self, short};
use super::plc::{Plc, ROUTES, Route};
use crate::rig::{OTHER_PLC, ready};

#[test]
fn an_unknown_index_is_1() {
    for plc in [Route::Object, Route::Mailbox].map(Plc::over) {
        for index in [0, 0x2002, 0x2D01, 0xFFFF] {
            assert_eq!(plc.read((index, 1)), Err(Some(1)));
            assert_eq!(plc.write((index, 1), 0), 1);
        }
    }
}

#[test]
fn values_that_contradict_the_others_are_3() {
    for plc in ROUTES.map(Plc::over) {
        let refused = [
            ("CE", 1),
            ("AG", 0),
            ("CG", 100),
            ("CM2", 10_009),
            ("CM3", 20_000),
        ];
        assert_eq!(
            refused.map(|(letters, value)| plc.try_set(letters, value)),
            [3; 5]
        );
        assert_eq!(plc.try_command(short::TARE | short::HOLD), 3);
        assert_eq!(plc.get("GT"), 0);
    }
}

#[test]
fn a_function_that_is_off_is_5() {
    for plc in ROUTES.map(Plc::over) {
        assert_eq!([plc.try_set("TR", 0), plc.try_set("IO", 1)], [5, 5]);
    }
}

#[test]
fn a_full_disk_is_9_and_leaves_the_tac() {
    for plc in ROUTES.map(Plc::over) {
        plc.bench().full_disk = Some(0);
        assert_eq!(
            ["AS", "CS", "WP", "SS", "FD"].map(|save| plc.try_set(save, 0)),
            [9; 5]
        );
        assert_eq!(plc.get("CE"), 0);
    }
}

#[test]
fn zeroing_is_10_without_a_range_and_11_outside_it() {
    for plc in ROUTES.map(Plc::over) {
        for (range, status) in [(0, 10), (2499, 11), (2500, 0)] {
            plc.set("ZR", range);
            assert_eq!(plc.try_command(short::ZERO), status);
        }
        assert_eq!(plc.get("GG"), 0);
    }
}

#[test]
fn faults_are_12_and_13() {
    for route in ROUTES {
        for (fault, status) in [
            (Fault::InputRange, 12),
            (Fault::Connection, 13),
            (Fault::NoSignal, 13),
        ] {
            let plc = Plc::over(route);
            plc.feed(Err(fault), 10);
            assert_eq!(
                [plc.try_command(short::TARE), plc.try_set("CZ", 0)],
                [status; 2]
            );
            assert_eq!(plc.qualifier() & 0x90, 0x80);
            for address in [
                (0x2000, 1),
                (0x2001, 2),
                (0x2900, 1),
                (0x2900, 7),
                (0x2900, 0x12),
            ] {
                // A block of registers must stay readable, for the qualifier in it.
                let refusal = (route != Route::Modbus).then_some(Some(status));
                assert_eq!(plc.read(address).err(), refusal, "{address:x?}");
            }
        }
    }
}

#[test]
fn motion_is_14() {
    for plc in ROUTES.map(Plc::over) {
        plc.set("ZR", 9999);
        plc.carry(3000, 100);
        assert_eq!(
            [short::ZERO, short::TARE].map(|bits| plc.try_command(bits)),
            [14; 2]
        );
        assert_eq!([plc.try_set("CZ", 0), plc.try_set("CG", 5000)], [14; 2]);
    }
}

#[test]
fn a_tare_beyond_the_maximum_is_15() {
    for plc in ROUTES.map(Plc::over) {
        plc.set("CM1", 2499);
        assert_eq!(
            [plc.try_command(short::TARE), plc.try_set("SP", 2500)],
            [15; 2]
        );
    }
}

#[test]
fn an_unlock_is_for_one_peer_on_any_protocol_for_ten_minutes() {
    let plc = Plc::new();
    let (index, sub_index) = manual::entry("DP").address;
    plc.unlock();
    assert_eq!(
        ready(
            plc.instrument
                .parameters()
                .unwrap()
                .write(OTHER_PLC, index, sub_index, 1)
        ),
        4
    );
    assert_eq!(
        plc.write_longs(manual::register((index, sub_index)), &[1]),
        Ok(())
    );

    for (seconds, status) in [(599, 0), (601, 4)] {
        plc.unlock();
        let later = plc.bench().now + Duration::from_secs(seconds);
        plc.bench().now = later;
        assert_eq!(plc.write((index, sub_index), 2), status);
    }
}

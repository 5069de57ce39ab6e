//! Walks Appendix B by every route.

use instruments::{Access, Profile};
use weigh_engine::settings::Group;

use super::manual::{self, Entry, INDEXES, QUALIFIER, real};
use super::plc::{Plc, ROUTES, Route};
use crate::rig::SERIAL;

const SAVES: [&str; 5] = ["AS", "CS", "WP", "SS", SAVE_DOSING];
/// It has no letters of its own.
const SAVE_DOSING: &str = "2004/4";

fn save(plc: &Plc, command: &str) {
    match command {
        SAVE_DOSING => assert_eq!(plc.write((0x2004, 4), 0), 0),
        letters => plc.set(letters, 0),
    }
}

/// Gives a fresh plc for each route and each entry that `accept` likes.
fn walk(accept: impl Fn(&Entry) -> bool) -> impl Iterator<Item = (Plc, Entry)> {
    let entries: Vec<_> = manual::entries().filter(accept).collect();
    assert!(!entries.is_empty());
    entries
        .into_iter()
        .flat_map(|entry| ROUTES.map(|route| (Plc::over(route), entry)))
}

/// Sets what the highest value of an entry depends on.
fn prepare(plc: &Plc, entry: &Entry) {
    match entry.letters {
        "CM3" => plc.set("CM2", 20_000),
        "CG" => {
            plc.set("CM1", 100);
            plc.settle(10_000);
        }
        "SP" => plc.set("CM1", 999_999),
        "IO" => plc.set("OM", 7),
        _ => {}
    }
}

fn write_unlocked(plc: &Plc, entry: &Entry, value: i32) -> u8 {
    plc.unlock();
    plc.write(entry.address, value)
}

#[test]
fn the_table_describes_each_entry_as_the_manual_does() {
    let ours: Vec<_> = Profile::Dad143.dictionary().parameters().collect();
    assert_eq!(ours.len(), manual::entries().count());
    for ((index, sub_index, parameter), entry) in ours.into_iter().zip(manual::entries()) {
        let access = match parameter.access() {
            Access::ReadOnly => "ro",
            Access::WriteOnly => "wo",
            Access::ReadWrite => "rw",
        };
        let saved_by = match parameter.group() {
            Some(Group::Analog) => "AS",
            Some(Group::Calibration) => "CS",
            Some(Group::Setup) => "WP",
            Some(Group::Setpoints) => "SS",
            Some(Group::Dosing) => SAVE_DOSING,
            _ => "",
        };
        let data_type = format!("{:?}", parameter.data_type()).to_uppercase();
        let range = parameter.range().map(std::ops::RangeInclusive::into_inner);
        assert_eq!(
            (
                (index, sub_index),
                parameter.letters(),
                &*data_type,
                access,
                parameter.default(),
                range,
                saved_by,
                parameter.is_protected()
            ),
            (
                entry.address,
                entry.letters,
                entry.data_type,
                entry.access,
                entry.default,
                entry.range,
                entry.saved_by,
                entry.protected
            ),
        );
    }
}

#[test]
fn sub_index_0_counts_the_entries() {
    for route in ROUTES {
        let plc = Plc::over(route);
        for (index, count) in INDEXES {
            assert_eq!(plc.read((index, 0)), Ok(count.into()), "{index:#x}");
            assert_eq!(plc.write((index, 0), count.into()), 7);
            let beyond = (index, count + 1);
            assert_eq!(plc.read(beyond), Err((route != Route::Modbus).then_some(2)));
            assert_eq!(plc.write(beyond, 0), 2);
        }
    }
}

#[test]
fn each_entry_has_its_access_and_its_default() {
    for route in ROUTES {
        let plc = Plc::over(route);
        let refused = |status| Err((route != Route::Modbus).then_some(status));
        for entry in manual::entries() {
            let read = plc.read(entry.address);
            match (entry.access, entry.dosing, entry.default) {
                ("wo", ..) => assert_eq!(read, refused(6), "{entry:?}"),
                (_, true, _) if route == Route::Modbus => assert_eq!(read, Ok(0), "{entry:?}"),
                (_, true, _) => assert_eq!(read, refused(5), "{entry:?}"),
                (.., Some(default)) => assert_eq!(read, Ok(default), "{entry:?}"),
                _ => assert!(read.is_ok(), "{entry:?}"),
            }
            if entry.access == "ro" {
                assert_eq!(plc.write(entry.address, 0), 7, "{entry:?}");
            } else if entry.dosing {
                assert_eq!(plc.write(entry.address, 0), 5, "{entry:?}");
            }
        }
    }
}

#[test]
fn each_range_takes_its_ends_and_nothing_beyond() {
    for (plc, entry) in walk(|entry| entry.range.is_some()) {
        prepare(&plc, &entry);
        let (lowest, highest) = entry.range.unwrap();
        let before = plc.snapshot().settings;
        for beyond in [lowest - 1, highest.wrapping_add(1), i32::MIN, i32::MAX] {
            if beyond == highest {
                continue;
            }
            assert_eq!(
                write_unlocked(&plc, &entry, beyond),
                3,
                "{entry:?} {beyond}"
            );
        }
        assert_eq!(plc.snapshot().settings, before);
        for end in [highest, lowest] {
            let expected = match (entry.letters, end) {
                ("CE", 65_535) => 3,
                _ => 0,
            };
            assert_eq!(
                write_unlocked(&plc, &entry, end),
                expected,
                "{entry:?} {end}"
            );
            // IO reads the setpoints, whatever was written (9.9.2).
            if expected == 0 && entry.access == "rw" && entry.letters != "IO" {
                assert_eq!(plc.read(entry.address), Ok(end), "{entry:?}");
            }
        }
    }
}

#[test]
fn each_choice_reads_back_as_it_was_written() {
    let plc = Plc::new();
    for letters in [
        "AA", "AM", "FL", "UR", "OM", "A0", "A1", "A2", "AI0", "AI1", "DP", "DS", "FT",
    ] {
        let (lowest, highest) = manual::entry(letters).range.unwrap();
        for value in lowest..=highest {
            let expected = match (letters, value) {
                ("AA", 9) => 5,
                ("FT", 2) => 3,
                ("DS", _) if ![1, 2, 5, 10, 20, 50, 100, 200, 500].contains(&value) => 3,
                _ => 0,
            };
            assert_eq!(plc.try_set(letters, value), expected, "{letters} {value}");
            assert_eq!(
                plc.get(letters) == value,
                expected == 0,
                "{letters} {value}"
            );
        }
    }
}

#[test]
fn exactly_the_protected_entries_need_the_code_and_an_open_seal() {
    for (plc, entry) in walk(|entry| entry.access != "ro" && !entry.dosing && entry.letters != "CE")
    {
        plc.set("MT", 100);
        let value = entry.default.unwrap_or(0);
        let locked = if entry.protected { 4 } else { 0 };
        assert_eq!(plc.write(entry.address, value), locked, "{entry:?}");
        assert_eq!(write_unlocked(&plc, &entry, value), 0, "{entry:?}");
        assert_eq!(plc.write(entry.address, value), locked, "again: {entry:?}");
        plc.unlock();
        plc.bench().scales[0].set_sealed(true);
        assert_eq!(plc.write(entry.address, value), locked, "sealed: {entry:?}");
    }
}

/// CZ always reads 0.
fn is_visible_setting(entry: &Entry) -> bool {
    !entry.saved_by.is_empty() && entry.letters != "CZ"
}

/// Writes an end of the range that is not the default.
fn change(plc: &Plc, entry: &Entry) -> i32 {
    prepare(plc, entry);
    let (lowest, highest) = entry.range.unwrap();
    let value = if entry.default == Some(highest) {
        lowest
    } else {
        highest
    };
    plc.set(entry.letters, value);
    value
}

#[test]
fn each_setting_is_saved_by_its_own_command_alone() {
    for (plc, entry) in walk(is_visible_setting) {
        change(&plc, &entry);
        for other in SAVES.into_iter().filter(|save| *save != entry.saved_by) {
            save(&plc, other);
        }
        plc.set("SR", 0);
        assert_eq!(Some(plc.get(entry.letters)), entry.default, "{entry:?}");

        let value = change(&plc, &entry);
        save(&plc, entry.saved_by);
        plc.power_cycle();
        assert_eq!(plc.get(entry.letters), value, "{entry:?}");

        plc.set("FD", 0);
        plc.power_cycle();
        assert_eq!(
            Some(plc.get(entry.letters)),
            entry.default,
            "after FD: {entry:?}"
        );
    }
}

#[test]
fn a_setting_changes_no_other() {
    let plc = Plc::new();
    let settings = || manual::entries().filter(is_visible_setting);
    // CG and CV are two ways to the same calibration load; CM3 needs CM2.
    for entry in settings().filter(|entry| !["CG", "CV", "CM3"].contains(&entry.letters)) {
        change(&plc, &entry);
        let changed = settings().filter(|other| Some(plc.get(other.letters)) != other.default);
        assert_eq!(
            changed.map(|other| other.letters).collect::<Vec<_>>(),
            [entry.letters]
        );
        plc.set("SR", 0);
    }
}

#[test]
fn the_measured_entries_report_their_own_quantity() {
    for plc in ROUTES.map(Plc::over) {
        plc.set("DP", 1);
        plc.spread_weights();
        for (sub_index, counts, units) in [
            (1, 3000, 300.0),
            (2, 2600, 260.0),
            (3, 400, 40.0),
            (6, 1100, 110.0),
        ] {
            assert_eq!(plc.read((0x2000, sub_index)), Ok(real(units)));
            assert_eq!(plc.read((0x2001, sub_index)), Ok(counts));
            assert_eq!(plc.read((0x2900, sub_index)), Ok(real(units)));
        }
        let extremes = ["GM", "GH", "GV", "GO"].map(|letters| plc.get(letters));
        assert_eq!(extremes, [460.0, 160.0, -20.0, 480.0].map(real));
        let others = ["GS", "AV", "IV", "RS", "IS"].map(|letters| plc.get(letters));
        assert_eq!(others, [120_000, 6000, 101, SERIAL, 1 + 4 + 16 + 32]);
        assert_eq!(plc.read(QUALIFIER), Ok(0x4034));
    }
}

//! The Modbus map.

use modbus_server::Exception::{IllegalDataAddress, IllegalDataValue, ServerDeviceFailure};
use modbus_server::{Mask, Peer, RegisterMap, WordOrder};

use super::manual::{self, INDEXES, real};
use super::plc::{Plc, Route};
use crate::rig::{PLC, SERIAL, ready};

fn in_both_orders() -> [Plc; 2] {
    [WordOrder::HighFirst, WordOrder::LowFirst].map(|order| Plc::with(Route::Modbus, order))
}

fn register(letters: &str) -> u16 {
    manual::register(manual::entry(letters).address)
}

#[test]
fn the_pattern_shows_the_word_order() {
    let words = in_both_orders().map(|plc| plc.words(16, 2).unwrap());
    assert_eq!(words, [[0x1234, 0x5678], [0x5678, 0x1234]]);
}

#[test]
fn every_fixed_register_holds_its_value_and_refuses_writes() {
    let longs: [(&[u16], i32); 13] = [
        (&[0, 0x2000, 0x3500], real(300.0)),
        (&[2, 0x2002, 0x3502], real(260.0)),
        (&[4], real(40.0)),
        (&[0x2008], real(110.0)),
        (&[6, 0x2020, 0x3300], 3000),
        (&[8, 0x2022, 0x3302], 2600),
        (&[10], 400),
        (&[0x2028], 1100),
        (&[0x202A], 120_000),
        (&[0x202C], 1430),
        (&[0x202E], 101),
        (&[0x2030], 1 + 4 + 16 + 32),
        (&[0x2034], SERIAL),
    ];
    for plc in in_both_orders() {
        plc.set("DP", 1);
        plc.spread_weights();
        plc.inputs(0b01);
        assert_eq!(plc.words(12, 3).unwrap(), [0x4034, 0x11, 0]);
        assert_eq!(
            [0x2060, 0x3304, 0x3504].map(|address| plc.word(address)),
            [0x4034; 3]
        );
        for (addresses, value) in longs {
            for &address in addresses {
                assert_eq!(plc.long(address), Ok(value), "{address:#x}");
                assert_eq!(plc.write_longs(address, &[0]), Err(IllegalDataAddress));
                assert_eq!(plc.word(14), 7);
            }
        }
    }
}

#[test]
fn nothing_else_can_be_read() {
    let fixed = [
        0..18,
        0x2000..0x2004,
        0x2008..0x200A,
        0x2020..0x2024,
        0x2028..0x2032,
        0x2034..0x2036,
        0x2060..0x2061,
        0x3300..0x3305,
        0x3500..0x3505,
    ];
    let entries = manual::entries()
        .filter(|entry| entry.access != "wo")
        .map(|entry| entry.address);
    let longs = entries
        .chain(INDEXES.map(|(index, _)| (index, 0)))
        .map(manual::register);
    let mut expected: Vec<u16> = fixed.into_iter().flatten().collect();
    expected.extend(longs.flat_map(|address| [address, address + 1]));
    expected.sort_unstable();

    let plc = Plc::new();
    let readable = (0..=u16::MAX).filter(|&address| plc.words(address, 1).is_ok());
    assert_eq!(readable.collect::<Vec<_>>(), expected);
}

#[test]
fn a_read_may_start_and_end_inside_a_value_but_not_cross_a_gap() {
    for plc in in_both_orders() {
        for (start, length) in [(0, 18), (0x3300, 5), (register("AG"), 50)] {
            let block = plc.words(start, length).unwrap();
            for (address, from) in (start..).zip(0..length) {
                for to in from + 1..=length {
                    assert_eq!(plc.words(address, to - from).unwrap(), block[from..to]);
                }
            }
            assert_eq!(plc.words(start, length + 1), Err(IllegalDataAddress));
        }
    }
}

#[test]
fn negative_and_large_values_keep_their_words() {
    for (plc, words) in in_both_orders()
        .into_iter()
        .zip([[0xFFF0, 0xBDC1], [0xBDC1, 0xFFF0]])
    {
        assert_eq!(plc.write_words(register("S1"), &words), Ok(()));
        assert_eq!(plc.snapshot().settings.setpoints[1].level.0, -999_999);
        assert_eq!(plc.words(register("S1"), 2).unwrap(), words);
    }
}

#[test]
fn half_of_a_value_cannot_be_written() {
    for plc in in_both_orders() {
        let before = plc.snapshot();
        for (offset, count) in [(0, 1), (1, 1), (1, 2), (0, 3), (1, 3)] {
            let result = plc.write_words(register("S0") + offset, &vec![1; count]);
            assert_eq!(result, Err(IllegalDataAddress));
        }
        assert_eq!(plc.snapshot(), before);
    }
}

#[test]
fn a_block_is_written_whole_or_not_at_all() {
    for plc in in_both_orders() {
        let before = plc.snapshot();
        let refused: [(&str, &[i32], _, u16); 5] = [
            ("S0", &[1, 2, 1_000_000], IllegalDataValue, 3),
            ("S0", &[1, 2, 3, 4], IllegalDataAddress, 2),
            ("S0", &[1_000_000, 2, 3, 4], IllegalDataAddress, 2),
            ("FL", &[5, 0, 0, 0], IllegalDataAddress, 7),
            ("UR", &[2, 1], ServerDeviceFailure, 4),
        ];
        for (first, values, exception, status) in refused {
            assert_eq!(plc.write_longs(register(first), values), Err(exception));
            assert_eq!((plc.word(14), plc.snapshot()), (status, before));
        }
        assert_eq!(plc.write_longs(register("S0"), &[1, 2, 3]), Ok(()));
        assert_eq!(
            ["S0", "S1", "S2"].map(|letters| plc.get(letters)),
            [1, 2, 3]
        );
        assert_eq!(plc.word(14), 0);
    }
}

#[test]
fn one_unlock_covers_one_whole_request() {
    let plc = Plc::new();
    plc.unlock();
    assert_eq!(plc.write_longs(register("DP"), &[2, 5, 1]), Ok(()));
    assert_eq!(
        ["DP", "DS", "MR"].map(|letters| plc.get(letters)),
        [2, 5, 1]
    );
    assert_eq!(
        plc.write_longs(register("DP"), &[1]),
        Err(ServerDeviceFailure)
    );
}

#[test]
fn each_write_of_a_command_register_runs_it() {
    let plc = Plc::ready_for_commands();
    let steps = [
        (0x2061, 0x10, "GM", real(2500.0)),
        (0x2061, 0x20, "GH", real(2500.0)),
        (0x2061, 0x02, "GG", 0),
        (0x2061, 0x01, "GG", 2500),
        (0x2061, 0x08, "GT", 2500),
        (0x2061, 0x04, "GT", 0),
        (0x2062, 0x80, "GA", 999_999),
    ];
    for (address, bits, letters, expected) in steps {
        assert_ne!(plc.get(letters), expected, "{bits:#x}");
        assert_eq!(plc.write_words(address, &[bits]), Ok(()));
        assert_eq!(plc.get(letters), expected, "{bits:#x}");
    }
    for counts in [1000, 2000] {
        plc.settle(counts);
        assert_eq!(plc.write_words(0x2061, &[0x08, 0]), Ok(()));
        assert_eq!(plc.get("GT"), counts);
    }
}

#[test]
fn unknown_command_bits_are_refused() {
    let plc = Plc::new();
    for (address, bits) in [
        (0x2061, 0x40),
        (0x2061, 0x0C),
        (0x2062, 0x01),
        (0x2066, 0x08),
        (0x2066, 0x24),
    ] {
        assert_eq!(plc.write_words(address, &[bits]), Err(IllegalDataValue));
    }
}

#[test]
fn each_bit_of_0x2066_saves_its_group() {
    let settings = ["AM", "DP", "UR", "H0"];
    let cases = [
        (0x01, [1, 0, 0, 0]),
        (0x02, [0, 1, 0, 0]),
        (0x04, [0, 0, 1, 0]),
        (0x10, [0, 0, 0, 1]),
        (0x17, [1; 4]),
    ];
    for (bits, kept) in cases {
        let plc = Plc::new();
        for letters in settings {
            plc.set(letters, 1);
        }
        plc.unlock();
        assert_eq!(plc.write_words(0x2066, &[bits]), Ok(()));
        plc.power_cycle();
        assert_eq!(settings.map(|letters| plc.get(letters)), kept);

        assert_eq!(plc.write_words(0x2066, &[0x8000]), Err(ServerDeviceFailure));
        plc.unlock();
        assert_eq!(plc.write_words(0x2066, &[0x8000]), Ok(()));
        assert_eq!(settings.map(|letters| plc.get(letters)), [0; 4]);
    }
}

#[test]
fn a_mask_write_runs_the_bits_that_it_sets_and_never_half_writes_a_value() {
    let plc = Plc::new();
    let mask_write = |address, and, or| {
        ready(
            plc.registers
                .mask_write_register(Peer::Tcp(PLC.into()), address, Mask { and, or }),
        )
    };
    assert_eq!(mask_write(0x2061, !0x08, 0xFFFF), Ok(()));
    assert_eq!(plc.get("GT"), 2500);

    plc.settle(1000);
    let before = plc.snapshot();
    assert_eq!(mask_write(0x2061, 0xFFFF, 0x08), Ok(()));
    assert_eq!(mask_write(0x2061, !0x04, 0), Ok(()));
    assert_eq!(mask_write(0x2061, 0, 0x0C), Err(IllegalDataValue));
    for address in [register("S0"), register("S0") + 1, 12, 18] {
        assert_eq!(mask_write(address, !1, 1), Err(IllegalDataAddress));
    }
    assert_eq!(plc.snapshot(), before);
}

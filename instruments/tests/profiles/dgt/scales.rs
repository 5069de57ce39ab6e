//! Summed channels, separate scales and the alibi memory.

use enip::WriteKind::Cyclic;

use super::plc::{BAD_DATA, DONE, NOT_ALLOWED, Plc};
use crate::rig::until;

#[test]
fn dependent_channels_are_summed_with_their_factors() {
    let plc = Plc::new();
    assert_eq!(plc.write_page(36, 5003, &[1, 5]), BAD_DATA);
    assert_eq!(plc.write_page(36, 5003, &[1, 3]), DONE);
    plc.configure(&[("E2", 1_500_000)]);
    plc.carry(&[100, 200, -50, 800], 2500);
    assert_eq!(plc.weights(), [350, 350]);
    assert_eq!(plc.data(), [100, 200, 0xFFCE, 0, 0, 0, 0, 0]);
    assert_eq!(plc.command(45, 0, 0), NOT_ALLOWED);
}

#[test]
fn separate_scales_have_their_own_zero_and_tare() {
    let plc = Plc::with_scales([100, 2000, 3000, -20]);
    plc.ok(45, 0);
    plc.ok(50, 0);
    assert_eq!(plc.command(3, 3500, 2), DONE);
    assert_eq!(plc.page(2000), [0, 0, 0, 2000, 0, 3000, 0, 20]);
    assert_eq!(plc.input()[..4], [0x12, 0x02, 0x02, 0x03]);
    assert_eq!(plc.page(2001), [0, 0, 0, 0, 0, 500, 0, 20]);
    assert_eq!(plc.input()[..4], [0x12, 0x02, 0x03, 0x03]);
    assert_eq!(plc.page(2002), [0, 0, 0, 2000, 0, 3500, 0, 0]);
    assert_eq!(plc.page(2003), [0, 0, 0, 2000, 500, 3500, 20, 0]);
}

#[test]
fn a_weight_that_does_not_fit_page_2003_is_out_of_range_there() {
    let plc = Plc::with_scales([0; 2]);
    plc.configure(&[("CP", 200_000), ("SL", 100_000)]);
    let statuses = |load, tare| {
        assert_eq!(plc.command(3, tare, 0), DONE);
        plc.settle(load);
        [2001, 2003].map(|page| {
            plc.ok(29, page);
            plc.input()[0] & 0b1100
        })
    };
    // Chart 5 has underload in bit 2, and overload in bit 3.
    assert_eq!(statuses(6554, 5), [0, 0]);
    assert_eq!(statuses(6554, 4), [0, 0b1000]);
    assert_eq!(statuses(7000, 65_536), [0, 0b1000]);
    assert_eq!(statuses(-1, 65_535), [0, 0b0100]);
}

#[test]
fn a_mask_reaches_every_scale_that_can_obey() {
    let plc = Plc::with_scales([2000, 100, 150]);
    assert_eq!(plc.command(53, 0b1010, 0), BAD_DATA);
    assert_eq!(plc.command(2, 3, 0), BAD_DATA);
    assert_eq!(plc.command(53, 0b011, 0), NOT_ALLOWED);
    plc.ok(54, 0b101);
    assert_eq!(plc.page(2000), [0, 2000, 0, 0, 0, 150, 0, 0]);
    assert_eq!(plc.page(2002), [0, 2000, 0, 0, 0, 150, 0, 0]);
}

#[test]
fn a_scale_without_a_cell_marks_its_channel() {
    let plc = Plc::with_scales([10, 20, 30]);
    plc.carry(&[10, 20], 100);
    assert_eq!(plc.page(2000), [0, 10, 0, 20, 0, 0, 0, 0]);
    assert_eq!((plc.input()[2], plc.input()[6] & 0x7FFF), (0, 0x1400));
}

#[test]
fn data_reading_selects_the_scale_to_configure() {
    let plc = Plc::with_scales([101, 203]);
    plc.ok(35, 1);
    assert_eq!(plc.write_page(36, 5006, &[0, 5, 0, 0, 5000, 0, 1000]), DONE);
    plc.ok(36, 0);
    assert_eq!((plc.weights()[0], plc.input()[4] >> 14), (205, 1));
    assert_eq!(plc.page(2000)[..4], [0, 101, 0, 205]);
}

#[test]
fn the_alibi_page_shows_what_was_stored_or_read() {
    let plc = Plc::with_scales([100, 2000]);
    plc.ok(31, 0);
    plc.ok(35, 1);
    assert_eq!(plc.command(3, 500, 1), DONE);
    plc.ok(31, 0);
    assert_eq!(plc.page(1000), [0, 2000, 0, 500, 0, 1, 0x0A00, 0]);
    assert_eq!(plc.command(30, 0, 0), DONE);
    assert_eq!(plc.data(), [0, 100, 0, 0, 0, 0, 0x0100, 0]);
    for (rewriting, id) in [(0, 2), (256, 0), (0, 131_072)] {
        assert_eq!(
            (plc.command(30, rewriting, id), plc.data()),
            (BAD_DATA, [0; 8])
        );
    }
    for (load, ms) in [(900, 100), (-20, 2500)] {
        plc.carry(&[0, load], ms);
        assert_eq!(plc.command(31, 0, 0), NOT_ALLOWED);
    }
}

#[test]
fn the_manuals_alibi_reading_finds_the_last_id_and_the_next_is_the_first() {
    let plc = Plc::new();
    plc.bench().next_id = 256 * 131_072 - 1;
    plc.ok(31, 0);
    plc.settle(700);
    plc.ok(31, 0);
    assert_eq!(plc.page(1000), [0, 700, 0, 0, 0, 0, 0x0100, 0]);

    plc.packet(
        Cyclic,
        &[0x00, 0x1E, 0x00, 0x00, 0x00, 0xFF, 0x00, 0x01, 0xFF, 0xFF],
    );
    until(|| plc.input()[5] >> 4 == 0x1E0);
    assert_eq!(plc.data(), [0, 2500, 0, 0, 0x0001, 0xFFFF, 0x01FF, 0]);
}

#[test]
fn the_alibi_id_starts_again_with_the_next_rewriting_number() {
    let plc = Plc::new();
    plc.bench().next_id = 131_071;
    let ids = [0; 2].map(|_| {
        plc.ok(31, 0);
        plc.page(1000)[4..7].to_vec()
    });
    assert_eq!(ids, [[1, 0xFFFF, 0x0100], [0, 0, 0x0101]]);
}

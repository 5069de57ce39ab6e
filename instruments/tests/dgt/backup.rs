//! Backup and restore through pages 0 to 63.

use weigh_engine::settings::Settings;

use crate::calibration::linearise;
use crate::rig::{BAD_DATA, DONE, NOT_ALLOWED, Rig};

/// That of [`configured`], a page on each line.
const VERSION_1: &str = include_str!("backup-1.txt");

fn configured() -> Rig {
    let rig = Rig::with_scales([0; 3]);
    rig.ok(35, 2);
    rig.ok(29, 5001);
    linearise(&rig);
    assert_eq!(rig.write_page(56, 5102, &[2, 1, 1, 1, 1, 5, 7]), DONE);
    assert_eq!(rig.command(11, 900, 800), DONE);
    rig.set("E4", 990_000);
    rig.set("DV", 2);
    rig.ok(28, 0);
    rig
}

fn backup(rig: &Rig) -> Vec<[u16; 8]> {
    let page = |page| {
        rig.ok(26, page);
        rig.data()
    };
    (0..64).map(page).collect()
}

/// The result of the last page.
fn restore(rig: &Rig, pages: &[[u16; 8]]) -> u16 {
    let write = |(page, data): (u32, &[u16; 8])| rig.write_page(27, page, data);
    (0..).zip(pages).map(write).fold(DONE, |before, result| {
        assert_eq!(before, DONE);
        result
    })
}

fn saved(rig: &Rig) -> [Settings; 4] {
    [0, 1, 2, 3].map(|scale| rig.snapshot(scale).saved)
}

#[test]
fn a_backup_makes_a_copy_of_the_instrument() {
    let (original, copy) = (configured(), Rig::new());
    assert_eq!(restore(&copy, &backup(&original)), DONE);
    assert_eq!(saved(&copy), saved(&original));
    copy.settle(3000);
    assert_eq!(copy.page(2000), [0, 3000, 0, 3000, 0, 4500, 0, 0]);
}

#[test]
fn a_backup_of_version_1_is_still_read() {
    let page = |line: &str| {
        let mut words = line.split(' ');
        [0; 8].map(|_| u16::from_str_radix(words.next().unwrap(), 16).unwrap())
    };
    let copy = Rig::new();
    assert_eq!(
        restore(&copy, &VERSION_1.lines().map(page).collect::<Vec<_>>()),
        DONE
    );
    copy.settle(3000);
    assert_eq!(copy.page(2000), [0, 3000, 0, 3000, 0, 4500, 0, 0]);
    assert_eq!(copy.page(5102), [2, 1, 1, 1, 1, 5, 7, 0]);
}

#[test]
fn a_restore_applies_whole_or_not_at_all() {
    let (pages, rig) = (backup(&configured()), Rig::new());
    let before = saved(&rig);
    let mut damaged = pages.clone();
    damaged[9][3] ^= 1;
    assert_eq!(restore(&rig, &damaged), BAD_DATA);
    assert_eq!(restore(&rig, &pages[..62]), DONE);
    assert_eq!(rig.write_page(27, 63, &pages[63]), BAD_DATA);
    rig.bench().full_disk = Some(2);
    assert_eq!(restore(&rig, &pages), NOT_ALLOWED);
    rig.bench().full_disk = None;
    rig.bench().scales[3].set_sealed(true);
    assert_eq!(restore(&rig, &pages), NOT_ALLOWED);
    assert_eq!((saved(&rig), rig.snapshot(0).settings), (before, before[0]));
}

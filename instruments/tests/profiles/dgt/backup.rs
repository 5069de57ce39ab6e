//! Backup and restore through pages 0 to 63.

use weigh_engine::settings::Settings;

use super::calibration::linearise;
use super::plc::{BAD_DATA, DONE, NOT_ALLOWED, Plc};

/// That of [`configured`], a page on each line.
const VERSION_1: &str = include_str!("backup-1.txt");

fn configured() -> Plc {
    let plc = Plc::with_scales([0; 3]);
    plc.ok(35, 2);
    plc.ok(29, 5001);
    linearise(&plc);
    assert_eq!(plc.write_page(56, 5102, &[2, 1, 1, 1, 1, 5, 7]), DONE);
    assert_eq!(plc.command(11, 900, 800), DONE);
    plc.configure(&[("E4", 990_000)]);
    plc.configure(&[("DV", 2)]);
    plc.ok(28, 0);
    plc
}

fn backup(plc: &Plc) -> Vec<[u16; 8]> {
    let page = |page| {
        plc.ok(26, page);
        plc.data()
    };
    (0..64).map(page).collect()
}

/// The result of the last page.
fn restore(plc: &Plc, pages: &[[u16; 8]]) -> u16 {
    let write = |(page, data): (u32, &[u16; 8])| plc.write_page(27, page, data);
    (0..).zip(pages).map(write).fold(DONE, |before, result| {
        assert_eq!(before, DONE);
        result
    })
}

fn saved(plc: &Plc) -> [Settings; 4] {
    [0, 1, 2, 3].map(|scale| plc.bench().scales[scale].snapshot().saved)
}

#[test]
fn a_backup_makes_a_copy_of_the_instrument() {
    let (original, copy) = (configured(), Plc::new());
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
    let copy = Plc::new();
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
    let (pages, plc) = (backup(&configured()), Plc::new());
    let before = saved(&plc);
    let mut damaged = pages.clone();
    damaged[9][3] ^= 1;
    assert_eq!(restore(&plc, &damaged), BAD_DATA);
    assert_eq!(restore(&plc, &pages[..62]), DONE);
    assert_eq!(plc.write_page(27, 63, &pages[63]), BAD_DATA);
    plc.bench().full_disk = Some(2);
    assert_eq!(restore(&plc, &pages), NOT_ALLOWED);
    plc.bench().full_disk = None;
    plc.bench().scales[3].set_sealed(true);
    assert_eq!(restore(&plc, &pages), NOT_ALLOWED);
    assert_eq!((saved(&plc), plc.snapshot().settings), (before, before[0]));
}

//! What the manual says, independent of the table under test.

/// An index and a sub-index.
pub(crate) type Address = (u16, u8);

pub(crate) const COMMAND_BYTE: Address = (0x2006, 0x03);
pub(crate) const QUALIFIER: Address = (0x2900, 0x0D);

/// Each index with its number of entries, in the order of the Modbus map.
pub(crate) const INDEXES: [(u16, u8); 17] = [
    (0x2000, 0x06),
    (0x2001, 0x06),
    (0x2004, 0x05),
    (0x2005, 0x03),
    (0x2006, 0x03),
    (0x2007, 0x04),
    (0x2100, 0x19),
    (0x2200, 0x17),
    (0x2300, 0x19),
    (0x2400, 0x01),
    (0x2500, 0x07),
    (0x2600, 0x03),
    (0x2680, 0x03),
    (0x2700, 0x03),
    (0x2800, 0x03),
    (0x2900, 0x12),
    (0x2D00, 0x02),
];

/// The bits of `ShortCmd` (14.2.7).
pub(crate) mod short {
    pub(crate) const RESET_ZERO: u8 = 0x01;
    pub(crate) const ZERO: u8 = 0x02;
    pub(crate) const RESET_TARE: u8 = 0x04;
    pub(crate) const TARE: u8 = 0x08;
    pub(crate) const TRIGGER: u8 = 0x10;
    pub(crate) const CLEAR_MAX: u8 = 0x20;
    pub(crate) const HOLD: u8 = 0x40;
}

/// A line of `appendix_b.txt`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub(crate) address: Address,
    pub(crate) letters: &'static str,
    pub(crate) data_type: &'static str,
    pub(crate) access: &'static str,
    pub(crate) default: Option<i32>,
    pub(crate) range: Option<(i32, i32)>,
    pub(crate) saved_by: &'static str,
    pub(crate) protected: bool,
    pub(crate) dosing: bool,
}

static ENTRIES: std::sync::LazyLock<Vec<Entry>> = std::sync::LazyLock::new(|| {
    let lines = include_str!("appendix_b.txt").lines();
    lines
        .filter(|line| !line.starts_with('#'))
        .map(parse)
        .collect()
});

fn parse(line: &'static str) -> Entry {
    let cells: Vec<_> = line
        .split(' ')
        .map(|cell| if cell == "-" { "" } else { cell })
        .collect();
    let number = |column: usize| {
        Some(cells[column])
            .filter(|cell| !cell.is_empty())
            .map(|cell| cell.parse().unwrap())
    };
    Entry {
        address: (
            u16::from_str_radix(cells[0], 16).unwrap(),
            u8::from_str_radix(cells[1], 16).unwrap(),
        ),
        letters: cells[2],
        data_type: cells[3],
        access: cells[4],
        default: number(5),
        range: number(6).zip(number(7)),
        saved_by: cells[8],
        protected: cells[9] == "protected",
        dosing: cells[9] == "dosing",
    }
}

pub(crate) fn entries() -> impl Iterator<Item = Entry> {
    ENTRIES.iter().copied()
}

/// The entry with these letters; of a weight, the DINT if there is one.
pub(crate) fn entry(letters: &str) -> Entry {
    let named = entries().filter(|entry| entry.letters == letters);
    named.min_by_key(|entry| entry.data_type == "REAL").unwrap()
}

pub(crate) fn register((index, sub_index): Address) -> u16 {
    let (row, _) = (0..)
        .zip(INDEXES)
        .find(|(_, (found, _))| *found == index)
        .unwrap();
    0x4000 + 0x40 * row + 2 * u16::from(sub_index)
}

pub(crate) fn real(value: f32) -> i32 {
    value.to_bits().cast_signed()
}

//! The areas as fields, for the EDS and every other description.

use enip::Assembly;

use super::item::Item;
use super::maps::{Cell, DAT11, DAT1400};
use super::status::{self, Flag};
use super::table::LINES;
use crate::dictionary::DataType::Uint;
use crate::layout::{AreaSize, Field, Image, Layout};

pub(super) const OUTPUT_INSTANCE: u32 = 100;
pub(super) const INPUT_INSTANCE: u32 = 101;

macro_rules! layout {
    ($map:ident) => {{
        const FLAGS: &[(u8, Flag)] = $map.area_status;
        const BITS: [(u8, &str); FLAGS.len()] = status::names(FLAGS);
        const INPUT: [Field; registers($map.input_area)] = fields($map.input_area, &BITS);
        const OUTPUT: [Field; registers($map.output_area)] = fields($map.output_area, &BITS);
        Layout {
            logic_inputs: LINES,
            logic_outputs: LINES,
            input: Image {
                assembly: Assembly::input(INPUT_INSTANCE, AreaSize::LARGEST.bytes()),
                fields: &INPUT,
            },
            output: Image {
                assembly: Assembly::output(OUTPUT_INSTANCE, AreaSize::LARGEST.bytes()),
                fields: &OUTPUT,
            },
        }
    }};
}

pub(super) static DAT1400_LAYOUT: Layout = layout!(DAT1400);
pub(super) static DAT11_LAYOUT: Layout = layout!(DAT11);

const fn registers(cells: &[Cell]) -> usize {
    match cells {
        [] => 0,
        [first, rest @ ..] => first.names.len() + registers(rest),
    }
}

/// One field for each register, because a PLC's DINT would have the two words the other way round.
#[expect(clippy::indexing_slicing, reason = "it runs in the compiler")]
const fn fields<const COUNT: usize>(
    mut cells: &[Cell],
    status: &'static [(u8, &'static str)],
) -> [Field; COUNT] {
    let mut fields = [Field::new(0, "", Uint, ""); COUNT];
    let mut register = 0;
    while let [cell, later_cells @ ..] = cells {
        let mut names = cell.names;
        while let [name, later_names @ ..] = names {
            let field = Field::new(2 * register, name, Uint, cell.item.meaning());
            fields[register as usize] = match cell.item {
                Item::Status => field.with_bits(status),
                _ => field,
            };
            (names, register) = (later_names, register + 1);
        }
        cells = later_cells;
    }
    fields
}

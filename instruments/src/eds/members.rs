//! The `[Params]` and `[Assembly]` sections.

use std::fmt::{self, Formatter};
use std::time::Duration;

use enip::Limits;

use super::syntax::{ATTRIBUTE, CLASS, INSTANCE, Text, long_entry, path, section};
use crate::dictionary::DataType;
use crate::layout::{Field, Image, Layout};

pub(super) const ASSEMBLY_CLASS: u32 = 0x04;
const DATA_ATTRIBUTE: u32 = 3;

/// The parameter that holds the packet interval. The images' fields follow it.
pub(super) const RPI_PARAMETER: usize = 1;
const DEFAULT_RPI: Duration = Duration::from_millis(10);

/// Bits of a parameter's descriptor.
const ENUMERATED: u16 = 0x0002;
const READ_ONLY: u16 = 0x0010;

/// CIP's codes for its elementary types.
mod type_code {
    pub(super) const INT: u8 = 0xC3;
    pub(super) const DINT: u8 = 0xC4;
    pub(super) const USINT: u8 = 0xC6;
    pub(super) const UINT: u8 = 0xC7;
    pub(super) const UDINT: u8 = 0xC8;
    pub(super) const REAL: u8 = 0xCA;
    pub(super) const BYTE: u8 = 0xD1;
    pub(super) const WORD: u8 = 0xD2;
    pub(super) const DWORD: u8 = 0xD3;
}

pub(super) fn write(out: &mut Formatter<'_>, layout: &Layout, limits: &Limits) -> fmt::Result {
    let first_input = RPI_PARAMETER + 1;
    let first_output = first_input + layout.input.fields.len();

    section(out, "Params")?;
    rpi(out, limits)?;
    fields(out, &layout.input, first_input, READ_ONLY)?;
    fields(out, &layout.output, first_output, 0)?;

    section(out, "Assembly")?;
    assembly(out, "Input", &layout.input, first_input)?;
    assembly(out, "Output", &layout.output, first_output)
}

fn rpi(out: &mut Formatter<'_>, limits: &Limits) -> fmt::Result {
    let default = DEFAULT_RPI.max(limits.min_rpi).min(limits.max_rpi);
    let [min, max, default] = [limits.min_rpi, limits.max_rpi, default]
        .map(|interval| u32::try_from(interval.as_micros()).unwrap_or(u32::MAX));
    let field = Field::new(0, "RPI", DataType::Udint, "The requested packet interval");
    let values = format!("{min},{max},{default}");
    parameter(out, RPI_PARAMETER, &field, 0, "microseconds", &values)
}

fn fields(out: &mut Formatter<'_>, image: &Image, first: usize, access: u16) -> fmt::Result {
    for (number, field) in (first..).zip(image.fields) {
        // A tool reads every field as little-endian, so a bit is named where it lies.
        let bits = field
            .bits
            .iter()
            .map(|&(bit, name)| (field.place_of(bit), name));
        let names = bits.chain(
            field
                .choices
                .iter()
                .map(|&(code, name)| (code.into(), name)),
        );
        let names: Vec<_> = names
            .map(|(value, name)| format!("{value},{}", Text(name)))
            .collect();
        if names.is_empty() {
            parameter(out, number, field, access, "", ",,0")?;
        } else {
            parameter(out, number, field, access | ENUMERATED, "", ",,0")?;
            long_entry(out, &format!("Enum{number}"), &names)?;
        }
    }
    Ok(())
}

/// A parameter without a link path or scaling. `values` are its minimum, maximum and default.
fn parameter(
    out: &mut Formatter<'_>,
    number: usize,
    field: &Field,
    descriptor: u16,
    unit: &str,
    values: &str,
) -> fmt::Result {
    let (code, size) = (code_of(field), field.size());
    let lines = [
        format!("0,,,0x{descriptor:04X},0x{code:02X},{size}"),
        format!("{},{},{}", Text(field.name), Text(unit), Text(field.help)),
        format!("{values},,,,,,,,,"),
    ];
    long_entry(out, &format!("Param{number}"), &lines)
}

/// An enumeration names bits on the bit string types, and values on the others.
fn code_of(field: &Field) -> u8 {
    match (field.data_type, field.bits) {
        (DataType::Usint, []) => type_code::USINT,
        (DataType::Int, []) => type_code::INT,
        (DataType::Uint, []) => type_code::UINT,
        (DataType::Dint, []) => type_code::DINT,
        (DataType::Udint, []) => type_code::UDINT,
        (DataType::Real, _) => type_code::REAL,
        (DataType::Usint, _) => type_code::BYTE,
        (DataType::Int | DataType::Uint, _) => type_code::WORD,
        (DataType::Dint | DataType::Udint, _) => type_code::DWORD,
    }
}

fn assembly(out: &mut Formatter<'_>, name: &str, image: &Image, first: usize) -> fmt::Result {
    let (instance, size) = (image.assembly.instance, image.assembly.size);
    let data = path(&[
        (CLASS, ASSEMBLY_CLASS),
        (INSTANCE, instance),
        (ATTRIBUTE, DATA_ATTRIBUTE),
    ]);
    let bits = |bytes: u16| u32::from(bytes) * u8::BITS;
    let padding = |from: u16, to: u16| (from < to).then(|| format!("{},", bits(to - from)));

    let mut lines = vec![format!("{},{data},{size},0x0000,,", Text(name))];
    let mut end = 0;
    for (number, field) in (first..).zip(image.fields) {
        lines.extend(padding(end, field.offset));
        lines.push(format!("{},Param{number}", bits(field.size())));
        end = field.offset + field.size();
    }
    lines.extend(padding(end, size));
    long_entry(out, &format!("Assem{instance}"), &lines)
}

//! The tables of the reference page.

use std::fmt::{self, Write};

use super::item::Item;
use super::maps::{Block, DAT11, DAT1400, Map, addressed};
use super::status::Flag;
use crate::dictionary::{Access, Dictionary};

pub(super) fn write(dictionary: &Dictionary, page: &mut dyn Write) -> fmt::Result {
    writeln!(page, "\n## Parameters")?;
    for row in dictionary.rows {
        writeln!(page, "\n### {}\n", row.title)?;
        writeln!(
            page,
            "| Letters | Name | Range | Default | Protected | Meaning |"
        )?;
        writeln!(page, "|---|---|---|---|---|---|")?;
        for parameter in row.parameters {
            let range = parameter
                .range
                .map(|(low, high)| format!("{low} to {high}"));
            let default = parameter
                .default
                .filter(|_| parameter.access() == Access::ReadWrite);
            let cells = [
                parameter.letters,
                parameter.name,
                &range.unwrap_or_default(),
                &default.map(|it| it.to_string()).unwrap_or_default(),
                if parameter.is_protected() { "yes" } else { "" },
                parameter.help,
            ];
            writeln!(page, "| {} |", cells.join(" | "))?;
        }
    }
    layout(page, "dat700", &DAT1400)?;
    layout(page, "dat700-dat11", &DAT11)
}

fn layout(page: &mut dyn Write, profile: &str, map: &Map) -> fmt::Result {
    writeln!(page, "\n## Profile {profile}\n\n### Commands\n")?;
    writeln!(page, "| Code | Action |\n|---|---|")?;
    for (code, action) in map.commands {
        writeln!(page, "| 0x{code:04X} | {} |", action.meaning())?;
    }
    writeln!(page, "\n### Status register\n")?;
    writeln!(
        page,
        "| Bit | Over Modbus | In the input area |\n|---|---|---|"
    )?;
    for bit in 0..16 {
        let name = |flags: &[(u8, Flag)]| {
            let found = flags.iter().find(|(own, _)| *own == bit);
            found.map_or("", |(_, flag)| flag.0)
        };
        match (name(map.status), name(map.area_status)) {
            ("", "") => {}
            (modbus, area) => writeln!(page, "| {bit} | {modbus} | {area} |")?,
        }
    }
    let first = map.first_area_register;
    registers(page, "Modbus map", map.modbus)?;
    registers(page, "Input area", &[(first, map.input_area)])?;
    registers(page, "Output area", &[(first, map.output_area)])
}

fn registers(page: &mut dyn Write, title: &str, blocks: &[Block]) -> fmt::Result {
    writeln!(page, "\n### {title}\n")?;
    writeln!(
        page,
        "| Register | Names | Access | Contents |\n|---|---|---|---|"
    )?;
    for (address, cell) in blocks.iter().copied().flat_map(addressed) {
        let access = cell.item.access().verbs();
        let letters = match cell.item {
            Item::Parameter(parameter) | Item::Shown(parameter) => {
                format!("{}: ", parameter.letters)
            }
            Item::Recoded(parameter, values) => {
                format!("Codes from 0 for {} = {values:?}: ", parameter.letters)
            }
            _ => String::new(),
        };
        let (names, meaning) = (cell.names.join(", "), cell.item.meaning());
        writeln!(
            page,
            "| {address} | {names} | {access} | {letters}{meaning} |"
        )?;
    }
    Ok(())
}

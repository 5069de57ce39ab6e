//! The areas, pages and commands as tables of the reference page.

use std::fmt::{self, Write};

use weigh_engine::settings::FilterKind;

use super::layout::{LAYOUT, data_of, scale_statuses};
use super::table::filters::FILTERS;
use super::{codes, pages};
use crate::dictionary::Dictionary;
use crate::layout::Field;
use crate::reference::write_dictionary;

pub(super) fn write(dictionary: &Dictionary, out: &mut dyn Write) -> fmt::Result {
    write_fields(out, "Input area", LAYOUT.input.fields)?;
    write_fields(out, "Bytes 0 to 7 of pages 2000 to 2003", &scale_statuses())?;
    write_fields(out, "Output area", LAYOUT.output.fields)?;

    writeln!(
        out,
        "\n## Commands\n\n| Code | Name | Meaning |\n|---|---|---|"
    )?;
    for ((code, name), meaning) in codes::NAMES.iter().zip(codes::MEANINGS) {
        writeln!(out, "| {code} | {name} | {meaning} |")?;
    }

    let live = [pages::ALIBI].into_iter().chain(pages::OF_ALL_SCALES);
    let live = live.chain([pages::POINTS, pages::MICROVOLTS]);
    for page in live.chain(pages::CONFIGURATION.iter().map(|page| page.number)) {
        write_fields(out, &format!("Page {page}"), &data_of(page))?;
    }
    write_filters(out)?;
    write_dictionary(dictionary, out)
}

fn write_filters(out: &mut dyn Write) -> fmt::Result {
    writeln!(out, "\n## Filters\n\n| FI | Name | Here |\n|---|---|---|")?;
    let hz = |millihertz| f64::from(millihertz) / 1000.0;
    for (index, (name, filter)) in FILTERS.into_iter().enumerate() {
        let meaning = match filter {
            FilterKind::IirCutoff { millihertz } => {
                format!("IIR, 3 dB down at {} Hz", hz(millihertz))
            }
            FilterKind::MovingAverage {
                readings,
                rate_millihertz,
            } => {
                format!("Mean of {readings} at {} readings/s", hz(rate_millihertz))
            }
            other => format!("{other:?}"),
        };
        writeln!(out, "| {index} | {name} | {meaning} |")?;
    }
    Ok(())
}

fn write_fields(out: &mut dyn Write, title: &str, fields: &[Field]) -> fmt::Result {
    writeln!(
        out,
        "\n## {title}\n\n| Byte | Name | Type | Meaning |\n|---|---|---|---|"
    )?;
    for field in fields {
        let data_type = field.data_type.name();
        write!(
            out,
            "| {} | {} | {data_type} | {}.",
            field.offset, field.name, field.help
        )?;
        for (label, names) in [("Bits", field.bits), ("Values", field.choices)] {
            // The commands have a table of their own.
            if !names.is_empty() && names != codes::NAMES {
                let names: Vec<_> = names
                    .iter()
                    .map(|(code, name)| format!("{code} {name}"))
                    .collect();
                write!(out, " {label}: {}.", names.join(", "))?;
            }
        }
        writeln!(out, " |")?;
    }
    Ok(())
}

//! A dictionary as the tables of a reference page.

use std::fmt::{self, Write};

use weigh_engine::settings::Group;

use crate::dictionary::{Access, Dictionary, Parameter};

const COLUMNS: &str = "| Letters | Name | Type | Access | Range | Default | Saved by | Meaning |";
const RULE: &str = "|---|---|---|---|---|---|---|---|";

impl Dictionary {
    /// Writes one Markdown table for each index, and one for the parameters without.
    ///
    /// # Errors
    /// That of `page`.
    pub fn write_reference(&self, page: &mut impl Write) -> fmt::Result {
        for row in self.rows {
            writeln!(page, "\n## 0x{:04X} {}\n", row.index, row.title)?;
            writeln!(page, "| Sub | Register {COLUMNS}\n|---|---{RULE}")?;
            for parameter in row.parameters {
                let register = row.first_register().map_or_else(String::new, |start| {
                    format!("0x{:04X}", start + 2 * u16::from(parameter.sub_index))
                });
                write!(page, "| 0x{:02X} | {register} ", parameter.sub_index)?;
                writeln!(page, "| {} |", self.cells(parameter).join(" | "))?;
            }
        }
        if !self.unindexed.is_empty() {
            writeln!(page, "\n## Service port only\n\n{COLUMNS}\n{RULE}")?;
        }
        for parameter in self.unindexed {
            writeln!(page, "| {} |", self.cells(parameter).join(" | "))?;
        }
        Ok(())
    }

    fn cells(&self, parameter: &Parameter) -> [String; 8] {
        let access = match parameter.access() {
            Access::ReadOnly => "read",
            Access::WriteOnly => "write",
            Access::ReadWrite => "read, write",
        };
        let protection = if parameter.is_protected() {
            " (protected)"
        } else {
            ""
        };
        let range = parameter
            .range
            .map(|(lowest, highest)| format!("{lowest} to {highest}"));
        [
            parameter.letters.to_owned(),
            parameter.name.to_owned(),
            format!("{:?}", parameter.data_type).to_uppercase(),
            format!("{access}{protection}"),
            range.unwrap_or_default(),
            parameter
                .default
                .map(|default| default.to_string())
                .unwrap_or_default(),
            parameter
                .group()
                .and_then(|group| self.save_letters(group))
                .unwrap_or_default()
                .to_owned(),
            parameter.help.to_owned(),
        ]
    }

    fn save_letters(&self, group: Group) -> Option<&'static str> {
        let save = Ok(Some(weigh_engine::Command::Save(group)));
        let (.., found) = self
            .parameters()
            .find(|(.., parameter)| parameter.command(0) == save)?;
        [found.letters, found.name]
            .into_iter()
            .find(|it| !it.is_empty())
    }
}

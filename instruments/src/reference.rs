//! A dictionary as the tables of a reference page.

use std::fmt::{self, Write};

use weigh_engine::settings::Group;

use crate::dictionary::{Dictionary, Parameter};

const COLUMNS: &str = "| Letters | Name | Type | Access | Range | Default | Saved by | Meaning |";
const RULE: &str = "|---|---|---|---|---|---|---|---|";

/// Writes one Markdown table for each index, and one for the parameters without.
pub(crate) fn write_dictionary(dictionary: &Dictionary, page: &mut dyn Write) -> fmt::Result {
    for row in dictionary.rows {
        writeln!(page, "\n## 0x{:04X} {}\n", row.index, row.title)?;
        writeln!(page, "| Sub | Register {COLUMNS}\n|---|---{RULE}")?;
        for parameter in row.parameters {
            let register = row.first_register().map_or_else(String::new, |start| {
                format!("0x{:04X}", start + 2 * u16::from(parameter.sub_index))
            });
            write!(page, "| 0x{:02X} | {register} ", parameter.sub_index)?;
            writeln!(page, "| {} |", cells(dictionary, parameter).join(" | "))?;
        }
    }
    if !dictionary.unindexed.is_empty() {
        writeln!(page, "\n## Service port only\n\n{COLUMNS}\n{RULE}")?;
    }
    for parameter in dictionary.unindexed {
        writeln!(page, "| {} |", cells(dictionary, parameter).join(" | "))?;
    }
    Ok(())
}

fn cells(dictionary: &Dictionary, parameter: &Parameter) -> [String; 8] {
    let access = parameter.access().verbs();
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
        parameter.data_type.name(),
        format!("{access}{protection}"),
        range.unwrap_or_default(),
        parameter
            .default
            .map(|default| default.to_string())
            .unwrap_or_default(),
        parameter
            .group()
            .and_then(|group| save_letters(dictionary, group))
            .unwrap_or_default()
            .to_owned(),
        parameter.help.to_owned(),
    ]
}

fn save_letters(dictionary: &Dictionary, group: Group) -> Option<&'static str> {
    let save = Ok(Some(weigh_engine::Command::Save(group)));
    let (.., found) = dictionary
        .parameters()
        .find(|(.., parameter)| parameter.command(0) == save)?;
    [found.letters, found.name]
        .into_iter()
        .find(|it| !it.is_empty())
}

#[cfg(test)]
mod tests {
    use std::{env, fs};

    use crate::Profile;

    const DOCS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs");
    /// The introduction above this line is written by hand.
    const MARKER: &str =
        "<!-- Generated from here on: UPDATE_DOCS=1 cargo test -p instruments reference -->\n";

    /// The path of a profile's page, and its text. The variants of an instrument share one.
    fn page_of(profile: Profile) -> (String, String) {
        let instrument = profile.name().split('-').next().unwrap();
        let path = format!("{DOCS}/{instrument}-parameters.md");
        let page = fs::read_to_string(&path).unwrap();
        (path, page)
    }

    #[test]
    fn every_page_is_fresh() {
        for &profile in Profile::ALL {
            let (path, page) = page_of(profile);
            let (introduction, _) = page.split_once(MARKER).unwrap();
            let mut fresh = format!("{introduction}{MARKER}");
            (profile.description().reference)(profile.dictionary(), &mut fresh).unwrap();
            if env::var_os("UPDATE_DOCS").is_some() {
                fs::write(path, fresh).unwrap();
            } else {
                assert!(
                    page == fresh,
                    "{path} is stale; run this test with UPDATE_DOCS=1"
                );
            }
        }
    }
}

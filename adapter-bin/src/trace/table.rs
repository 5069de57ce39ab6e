//! Named columns of numbers in CSV, as loggers and spreadsheets write it.

use anyhow::{Context, bail, ensure};
use csv::{ReaderBuilder, StringRecord};

use crate::text;

const DELIMITERS: [u8; 4] = *b",;\t|";
/// The header must be among this many lines at the top.
const MAX_HEADER_LINE: usize = 100;
/// An error quotes this much of a value.
const MAX_QUOTED_CHARS: usize = 40;

/// Hands `take` the values of the named columns in each row. An error gets the row's line.
pub(super) fn for_each_row<const N: usize>(
    text: &str,
    names: [&str; N],
    mut take: impl FnMut([f64; N]) -> anyhow::Result<()>,
) -> anyhow::Result<()> {
    let (mut layout, body) = Layout::find(text, names)?;
    let mut rows = reader(body, layout.delimiter);
    let mut row = StringRecord::new();
    while rows.read_record(&mut row)? {
        if row.iter().all(|field| bare(field).is_empty()) {
            continue;
        }
        let taken = layout.values(&row).and_then(&mut take);
        taken.with_context(|| {
            // The reader's position lies before any empty lines that it skipped.
            let start = row.position().map_or(0, csv::Position::byte);
            let rest = usize::try_from(start).ok().and_then(|at| body.get(at..));
            let rest = rest.unwrap_or_default().trim_start_matches('\n');
            format!("line {}", text::line_at(text, text.len() - rest.len()))
        })?;
    }
    Ok(())
}

struct Layout<'a, const N: usize> {
    delimiter: u8,
    width: usize,
    /// The name and the position of each column.
    columns: [(&'a str, usize); N],
    /// The first that a value had. With both in one file, one of them groups thousands.
    decimal_mark: Option<char>,
}

impl<'a, const N: usize> Layout<'a, N> {
    /// Finds the header, and returns the text below it too.
    fn find<'t>(text: &'t str, names: [&'a str; N]) -> anyhow::Result<(Self, &'t str)> {
        let mut body = text;
        for number in 1..=MAX_HEADER_LINE {
            let line;
            (line, body) = body.split_once('\n').unwrap_or((body, ""));
            // A reader is slow to build, and most lines have one kind of delimiter or none.
            let present = |delimiter: &u8| line.as_bytes().contains(delimiter);
            for delimiter in DELIMITERS.into_iter().filter(present) {
                let layout = Self::of_header(line, delimiter, names);
                if let Some(layout) = layout.with_context(|| format!("line {number}"))? {
                    return Ok((layout, body));
                }
            }
        }
        bail!(
            "no header in the first {MAX_HEADER_LINE} lines names the columns {}; \
             put a line such as \"{}\" above the samples",
            names.join(" and "),
            names.join(",")
        )
    }

    fn of_header(line: &str, delimiter: u8, names: [&'a str; N]) -> anyhow::Result<Option<Self>> {
        let mut header = StringRecord::new();
        reader(line, delimiter).read_record(&mut header)?;
        let mut columns = names.map(|name| (name, 0));
        for (name, position) in &mut columns {
            let titles = header.iter().enumerate();
            let mut found = titles.filter(|(_, title)| letters(title) == letters(name));
            let Some((first, _)) = found.next() else {
                return Ok(None);
            };
            ensure!(
                found.next().is_none(),
                "two columns are named {name}; rename the one that is not meant"
            );
            *position = first;
        }
        Ok(Some(Self {
            delimiter,
            width: header.len(),
            columns,
            decimal_mark: None,
        }))
    }

    fn values(&mut self, row: &StringRecord) -> anyhow::Result<[f64; N]> {
        if let Some(extra) = row.iter().skip(self.width).find(|f| !bare(f).is_empty()) {
            bail!(
                "{} lies beyond the {} columns of the header; name its column, or, with \
                 decimal commas, separate the columns with semicolons",
                quoted(extra),
                self.width
            );
        }
        let mut values = [0.0; N];
        for (value, (name, position)) in values.iter_mut().zip(self.columns) {
            *value = self.number(name, bare(row.get(position).unwrap_or_default()))?;
        }
        Ok(values)
    }

    fn number(&mut self, name: &str, field: &str) -> anyhow::Result<f64> {
        ensure!(
            !field.is_empty(),
            "{name} has no value; fill it in or delete the row"
        );
        let parsed = field.parse().or_else(|_| {
            let plain = field.replace(',', ".").replace('\u{2212}', "-");
            plain.parse::<f64>()
        });
        let Some(value) = parsed.ok().filter(|value| value.is_finite()) else {
            bail!(
                "{name} {} is not a number; write it like 1.25, with no unit or thousands \
                 separator, or delete the row",
                quoted(field)
            );
        };
        if let Some(mark) = field.chars().find(|mark| matches!(mark, '.' | ',')) {
            let first = *self.decimal_mark.get_or_insert(mark);
            ensure!(
                mark == first,
                "{name} {} has {mark:?} where earlier values have {first:?}; use one decimal \
                 mark and no thousands separator",
                quoted(field)
            );
        }
        Ok(value)
    }
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
}

/// Without padding. The CSV reader leaves the quotes on a field that starts with a space.
fn bare(field: &str) -> &str {
    field.trim().trim_matches('"').trim()
}

/// What counts in a title, so that `Time (s)` is `time_s` and `mV/V` is `mv_per_v`.
fn letters(title: &str) -> String {
    let mut spelt = title.to_lowercase().replace('/', "per");
    spelt.retain(char::is_alphanumeric);
    spelt
}

fn quoted(field: &str) -> String {
    let start: String = field.chars().take(MAX_QUOTED_CHARS).collect();
    format!("{start:?}")
}

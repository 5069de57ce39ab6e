//! Histograms as SVG: a panel for each series, over one logarithmic time axis.

use std::fmt::{Error, Write};

use crate::series::Series;
use crate::stats::{Distribution, micros, real};

const DECADES: [&str; 7] = [
    "0.1 µs", "1 µs", "10 µs", "100 µs", "1 ms", "10 ms", "100 ms",
];
const FIRST_DECADE_MICROS: f64 = 0.1;
const BINS_PER_DECADE: usize = 10;
const BINS: usize = BINS_PER_DECADE * (DECADES.len() - 1);
const BIN_WIDTH: usize = 12;
const MARGIN: usize = 50;
const PANEL_HEIGHT: usize = 150;
const BAR_HEIGHT: f64 = 95.0;
const COLOURS: [&str; 4] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7"];

/// The title and the names are made of numbers and our own words, so they need no escaping.
pub(crate) fn draw(title: &str, all: &[Series]) -> Result<String, Error> {
    let (width, height) = (
        2 * MARGIN + BINS * BIN_WIDTH,
        MARGIN + 20 + all.len() * PANEL_HEIGHT,
    );
    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">
<rect width="100%" height="100%" fill="white"/>
<text x="{MARGIN}" y="24" font-size="15" font-weight="bold">{title}</text>
<text x="{MARGIN}" y="42" fill="dimgray">Heights are logarithmic too, so that a single late sample shows.</text>
"#
    );
    for (row, (series, colour)) in all.iter().zip(COLOURS.iter().cycle()).enumerate() {
        let base = MARGIN + (row + 1) * PANEL_HEIGHT - 15;
        writeln!(svg, r#"<g transform="translate({MARGIN} {base})">"#)?;
        panel(&mut svg, series, colour)?;
        svg += "</g>\n";
    }
    Ok(svg + "</svg>\n")
}

fn panel(svg: &mut String, series: &Series, colour: &str) -> Result<(), Error> {
    for (decade, label) in DECADES.iter().enumerate() {
        let x = decade * BINS_PER_DECADE * BIN_WIDTH;
        writeln!(
            svg,
            r#"<path d="M{x} 4V-{BAR_HEIGHT}" stroke="lightgray"/><text x="{x}" y="17" text-anchor="middle">{label}</text>"#
        )?;
    }
    let bins = bins(&series.times);
    let peak = bins.into_iter().max().unwrap_or(0);
    for (bin, count) in bins.into_iter().enumerate().filter(|&(_, count)| count > 0) {
        let height = BAR_HEIGHT * real(count).ln_1p() / real(peak).ln_1p();
        writeln!(
            svg,
            r#"<rect x="{}" y="-{height:.1}" width="{}" height="{height:.1}" fill="{colour}"><title>{count}</title></rect>"#,
            bin * BIN_WIDTH,
            BIN_WIDTH - 1
        )?;
    }
    writeln!(
        svg,
        r#"<text y="-{}">{}: {} samples, {peak} in the tallest bar</text>"#,
        BAR_HEIGHT + 7.0,
        series.name,
        series.times.count()
    )
}

/// Times beyond the axis fall into its outermost bins.
fn bins(times: &Distribution) -> [u64; BINS] {
    let mut bins = [0; BINS];
    for (time, count) in times.iter() {
        let position = (micros(time) / FIRST_DECADE_MICROS).log10() * real(BINS_PER_DECADE as u64);
        let index = (1..BINS)
            .take_while(|&edge| real(edge as u64) <= position)
            .count();
        if let Some(bin) = bins.get_mut(index) {
            *bin += count;
        }
    }
    bins
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn every_sample_lands_in_its_tenth_of_a_decade() {
        let mut times = Distribution::default();
        for nanos in [0, 1100, 1200, 1300, 5_000_000_000] {
            times.record(Duration::from_nanos(nanos));
        }
        let filled: Vec<_> = bins(&times)
            .into_iter()
            .enumerate()
            .filter(|bin| bin.1 > 0)
            .collect();
        assert_eq!(filled, [(0, 1), (10, 2), (11, 1), (59, 1)]);
    }
}

//! `scalenode replay`.

use std::fs;
use std::process::{Command, Stdio};

use tempfile::NamedTempFile;

use crate::{PROGRAM, refusal, utf16};

/// From 0 to 1 mV/V at 1 s, for 4 s, with times rounded to milliseconds.
fn step(hz: u32) -> String {
    let rows = (0..4 * hz).map(|n| {
        let time = f64::from(n) / f64::from(hz);
        format!("{time:.3},{}.0\n", u8::from(n >= hz))
    });
    "time_s,mv_per_v\n".to_owned() + &rows.collect::<Vec<_>>().concat()
}

fn replay<T>(trace: impl AsRef<[u8]>, settings: &str, run: fn(&mut Command) -> T) -> T {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, trace).unwrap();
    let flags = settings.split_whitespace().flat_map(|set| ["--set", set]);
    run(Command::new(PROGRAM)
        .arg("replay")
        .arg(file.path())
        .args(flags))
}

fn rows(command: &mut Command) -> Vec<Vec<String>> {
    let output = command.output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success() && text.starts_with("time_s,gross,net,stable,"));
    let fields = |line: &str| line.split(',').map(str::to_owned).collect();
    text.lines().skip(1).map(fields).collect()
}

#[test]
fn settings_apply_in_any_order_and_weights_have_their_decimals() {
    let settings = "sp=500 TN=1 CM3=9000 CM2=6000 CM1=3000 DP=2 AG=10000 CV=2000 S1=100";
    let rows = replay(step(600), settings, rows);
    assert_eq!(rows.len(), 2400);
    assert_eq!(rows[0][..4], ["0.000000", "0.00", "-5.00", "0"]);
    assert_eq!(
        rows[2399][..7],
        ["3.998000", "20.00", "15.00", "1", "1", "1", "1.0000000"]
    );
}

#[test]
fn there_is_one_row_for_each_output_value() {
    let count = replay(step(600), "FM=1 FL=4 UR=1", rows).len();
    assert!(count.abs_diff(2400 / 4 / 2) <= 1, "{count}");
}

#[test]
fn the_filter_is_designed_for_the_rate_of_the_trace() {
    // The manual's table gives IIR level 5 482 ms to settle to 0.1 %.
    for hz in [80, 600, 2400] {
        let rows = replay(step(hz), "FL=5", rows);
        let settled = rows.iter().find(|row| row[6].as_str() >= "0.999").unwrap();
        let seconds = settled[0].parse::<f64>().unwrap() - 1.0;
        assert!((seconds / 0.482 - 1.0).abs() < 0.06, "{seconds} s at {hz}");
    }
}

#[test]
fn a_gap_and_a_railed_signal_are_invalid() {
    let trace = "time_s,mv_per_v\n50.0,1\n50.01,1\n50.02,1\n60,1\n60.01,9\n";
    let rows = replay(trace, "", rows);
    let valid: Vec<_> = rows.iter().map(|row| row[4].as_str()).collect();
    assert_eq!(valid, ["1", "1", "1", "0", "1", "0"]);
    assert_eq!(rows[3][0], "50.270000");
}

#[test]
fn a_trace_as_users_save_it_gives_the_clean_result() {
    let clean = step(10);
    let each_line = |change: fn(&str, &str) -> String| -> String {
        let pairs = clean.lines().map(|line| line.split_once(',').unwrap());
        pairs.map(|(time, signal)| change(time, signal)).collect()
    };
    let marked = format!("\u{FEFF}{}", clean.replace('\n', "\r\n"));
    let texts = [
        clean.replace('\n', "\r"),
        clean.replace(',', ";").replace('.', ","),
        clean.replace(',', "\t"),
        clean.replace("time_s,mv_per_v", " Time (s) , mV/V"),
        format!("Silo 7, \"north\n\n{}", clean.replace('\n', "\n\n,\n")),
        each_line(|time, signal| format!("\"a,b\", {signal} ,{time},\n")),
        each_line(|time, signal| format!("\"{time}\",\"{signal}\"\n").replace('.', ",")),
    ];
    let encodings = [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&clean, u16::to_le_bytes),
        [b"S\xFCd\n", clean.as_bytes()].concat(),
        marked.into_bytes(),
    ];
    let expected = replay(&clean, "", rows);
    for variant in texts.map(String::into_bytes).iter().chain(&encodings) {
        assert_eq!(
            replay(variant, "", rows),
            expected,
            "{}",
            variant.escape_ascii()
        );
    }
}

#[test]
fn a_bad_trace_is_refused_with_its_line_and_value() {
    for (body, reason) in [
        (
            "0,1\n\n\n0.1,abc\n",
            "line 6: mv_per_v \"abc\" is not a number",
        ),
        ("0,NaN\n", "line 3: mv_per_v \"NaN\""),
        ("0,1\n0.1\n", "line 4: mv_per_v has no value"),
        ("0,1,0,5\n", "line 3: \"0\" lies beyond the 2 columns"),
        ("0.5,1\n\"1,000\",1\n", "line 4: time_s \"1,000\" has ','"),
        ("2,1\n1,1\n", "line 4: time_s goes back from 2 to 1"),
        ("1e300,1\n", "line 3: time_s 1e300"),
        ("0,1\n100,1\n", "0.01 samples a second"),
        ("", "at least two samples"),
    ] {
        let message = replay(format!("Title\ntime_s,mv_per_v\n{body}"), "", refusal);
        assert!(message.contains(reason), "{message}");
    }
    assert!(replay("0,1\n1,1\n", "", refusal).contains("no header"));
    assert!(replay("time_s,mv_per_v,mV/V\n", "", refusal).contains("two columns"));
}

#[test]
fn a_bad_setting_is_refused_by_name() {
    for (settings, reason) in [
        ("FL", "such as FL=3"),
        ("XY=1", "no parameter \"XY\""),
        ("FL=9", "--set FL=9: Filter level must be 0 to 8"),
        ("CM1=1.5", "whole number"),
        ("GG=1", "cannot be written"),
        ("CS=1", "not a setting"),
        ("CZ=0", "live scale"),
        ("FL=1 DS=3 DP=1", "--set DS=3: the value is out of range"),
        ("CM2=5 FL=1", "--set CM2=5: the maximum of each range"),
    ] {
        let message = replay(step(10), settings, refusal);
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let output = replay(step(2400), "", |command| {
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut process = command.spawn().unwrap();
        drop(process.stdout.take());
        process.wait_with_output().unwrap()
    });
    assert!(output.status.success() && output.stderr.is_empty());
}

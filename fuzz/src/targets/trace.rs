//! A trace, from the bytes of its file to the rows that `scalenode replay` prints.

use std::fs;

use scalenode::fuzzing::replay;
use tempfile::NamedTempFile;

pub(super) fn check(input: &[u8]) {
    let result = rows(input);
    match &result {
        Ok(rows) => {
            let fields = rows.lines().skip(1).flat_map(|row| row.split(','));
            for field in fields.filter(|field| !field.is_empty()) {
                assert!(field.parse().is_ok_and(f64::is_finite), "{field}");
            }
        }
        Err(message) => assert!(!message.contains(char::is_control), "{message:?}"),
    }
    // As Windows saves it, the same text must give the same result.
    if let Ok(text) = str::from_utf8(input)
        && !text.contains(['\0', '\r'])
    {
        let text = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
        let utf16: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(rows(&utf16), result);
    }
}

fn rows(bytes: &[u8]) -> Result<String, String> {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    let path = file.path().display().to_string();
    replay(file.path()).map_err(|error| format!("{error:#}").replace(&path, ""))
}

pub(super) fn seeds() -> Vec<Vec<u8>> {
    let texts = [
        "time_s,mv_per_v\n0,0.5\n0.01,0.5\n0.02,1e-1\n0.03,-2\n1.5,3.4\n",
        "\u{FEFF}Line 3\r\n\r\n\"Time (s)\";note;mV/V\r\n0,0;a;\u{2212}0,5\r\n0,1;\"b\";0,6\r\n",
        "mv_per_v\ttime_s\n1\t1800000000.00\n1\t1800000000.00\n2\t1800000000.01\n",
    ];
    let utf16 = texts[0].encode_utf16().flat_map(u16::to_be_bytes).collect();
    texts.map(Vec::from).into_iter().chain([utf16]).collect()
}

//! The example file against the types and the manual, and the wording of errors.

use std::path::Path;

use anyhow::anyhow;

use super::{Config, file, keys};

const EXAMPLE: &str = include_str!("../../../packaging/scalenode.toml");
const MANUAL: &str = include_str!("../../../docs/configuration.md");

fn parse(text: &str) -> anyhow::Result<Config> {
    file::parse(Path::new("f"), text)
}

/// A setting has no space after its `#`; prose has.
fn uncommented() -> String {
    let lines = EXAMPLE.lines().map(|line| match line.strip_prefix('#') {
        Some(setting) if !setting.starts_with(' ') => setting,
        _ => line,
    });
    lines.collect::<Vec<_>>().join("\n")
}

fn settings() -> Vec<String> {
    let all = keys::all();
    let is_table = |key: &String| all.iter().any(|it| it.starts_with(&format!("{key}.")));
    // Of numbered tables that are alike, such as `input0` and `input1`, one may stand for the rest.
    let is_repeat = |key: &String| ('1'..='9').any(|digit| key.contains(&format!("{digit}.")));
    let is_numbered = |key: &String| key.ends_with(|letter: char| letter.is_ascii_digit());
    let wanted = |key: &&String| !is_repeat(key) && (!is_table(key) || is_numbered(key));
    all.iter().filter(wanted).cloned().collect()
}

fn has(value: &toml::Value, key: &str) -> bool {
    match (value, key.split_once('.')) {
        (toml::Value::Array(items), _) => items.iter().any(|item| has(item, key)),
        (_, Some((table, rest))) => value.get(table).is_some_and(|it| has(it, rest)),
        (_, None) => value.get(key).is_some(),
    }
}

#[test]
fn the_example_parses_and_keeps_its_simulated_weight_on_the_host() {
    assert!(parse(EXAMPLE).unwrap().network.bind.is_loopback());
    parse(&uncommented()).unwrap();
}

#[test]
fn the_example_has_every_key() {
    let example = toml::Value::Table(uncommented().parse().unwrap());
    let mut missing = settings();
    assert!(missing.contains(&"modbus.word_order".to_owned()));
    missing.retain(|key| !has(&example, key));
    assert!(
        missing.is_empty(),
        "add to packaging/scalenode.toml, under its [table], a line `#key = default` (no space \
         after the #) for each of {missing:?}"
    );
}

#[test]
fn the_manual_has_every_key() {
    let mut missing = settings();
    missing.retain(|key| {
        let in_section = key.split_once('.').is_some_and(|(table, names)| {
            MANUAL.split("\n## ").any(|section| {
                section.contains(&format!("[{table}]"))
                    && names
                        .split('.')
                        .all(|name| section.contains(&format!("`{name}`")))
            })
        });
        !in_section && !MANUAL.contains(&format!("`{key}`"))
    });
    assert!(
        missing.is_empty(),
        "add to docs/configuration.md a row with `table.key`, or with `key` in a section that \
         names its [table], for each of {missing:?}"
    );
}

#[test]
fn an_error_names_the_line_and_the_mend() {
    for (text, mend) in [
        ("[modbus]\nprot = 1", "`modbus.prot`; did you mean `port`?"),
        ("\n[Netwrok]", "did you mean `network`?"),
        ("[http]\nbind = '::'", "`bind` belongs under [network]"),
        ("[http]\nprofile = ''", "belongs above the first [table]"),
        ("[http]\ncolour = 1", "choose from: listen"),
        ("[enip]\nport = 70000", "from 0 to 65535, not integer"),
        ("[enip]\nport = '1'", "not string \"1\" (in `enip.port`)"),
        (
            "[modbus]\nword_order = 'x'",
            "\"high-first\", \"low-first\"",
        ),
        ("[http]\nlisten = '8080'", "like \"127.0.0.1:8080\""),
        ("[network]\nbind = 10.0.0.1", "write \"10.0.0.1\""),
        ("[network]\nmanage = True", "write true or false"),
        ("[network]\nallow = '::1'", "a list in [brackets]"),
        ("\nprofile = “dad143”", "use straight quotes"),
        ("\n```toml", "remove the ``` lines"),
        ("\nsource\u{A0}= 'sim'", "replace the no-break space"),
        ("[http]\n[http]", "each [table] once"),
    ] {
        let message = parse(text).unwrap_err().to_string();
        assert!(message.starts_with("f, line 2: "), "{message}");
        assert!(message.contains(mend), "{message}");
    }
}

#[test]
fn a_later_error_gets_the_line_of_its_key_unless_a_flag_replaced_that() {
    let mut config = parse("[network]\n\nbind = '192.0.2.1'").unwrap();
    let locate = |config: &Config| config.locate(anyhow!("bad network.bind: x")).to_string();
    assert_eq!(locate(&config), "f, line 3: bad network.bind: x");
    config.outline.forget("network.bind");
    assert_eq!(locate(&config), "bad network.bind: x");
}

#[test]
fn an_error_in_a_list_of_tables_gets_the_line_of_its_table() {
    let config = parse("[[channel]]\nfactor = 1\n[[channel]]\nfactor = 0").unwrap();
    let message = config.locate(config.channels().unwrap_err()).to_string();
    assert!(
        message.starts_with("f, line 3: channel 1: factor"),
        "{message}"
    );
    let message = parse("[[channel]]\n[[channel]]\ngian = 64")
        .unwrap_err()
        .to_string();
    assert!(
        message.ends_with("line 3: unknown key `channel.gian`; did you mean `gain`?"),
        "{message}"
    );
}

use std::time::Duration;

use instruments::{AreaSizes, Profile};
use serde_json::json;

use super::discover::merge;
use super::failure::Kind;
use super::host::{Host, duration};
use super::names::Entry;
use super::sample::Sample;
use super::set::plan;
use super::status::Refusal;
use super::watch::is_newer;

const DAD: Profile = Profile::Dad143;

fn planned(typed: &str, unlock: bool, save: bool) -> Result<String, String> {
    let typed: Vec<_> = typed.split(' ').map(str::to_owned).collect();
    let writes = plan(DAD, &typed, unlock, save).map_err(|failure| {
        assert_eq!(failure.kind, Kind::Usage);
        failure.message
    })?;
    let sent = writes
        .iter()
        .map(|write| format!("{}={}", write.entry.address, write.value.unwrap_or(0)));
    Ok(sent.collect::<Vec<_>>().join(" "))
}

fn sample(weights: [f32; 2], qualifier: u16, types: [u8; 2]) -> Sample {
    let [first, second] = weights.map(f32::to_le_bytes);
    let data = [
        &[0; 8][..],
        &first,
        &second,
        &qualifier.to_le_bytes(),
        &[0],
        &types,
    ]
    .concat();
    assert!(
        Sample::decode(
            &DAD.layout(AreaSizes::default()).input,
            data.split_last().unwrap().1
        )
        .is_none()
    );
    Sample::decode(&DAD.layout(AreaSizes::default()).input, &data).unwrap()
}

#[test]
fn hosts_and_times_are_checked() {
    let host = |typed: &str| {
        typed
            .parse::<Host>()
            .map(|Host { name, port }| format!("{name}:{port}"))
    };
    assert_eq!(host("scale").unwrap(), "scale:44818");
    assert_eq!(host("192.0.2.1:5").unwrap(), "192.0.2.1:5");
    for typed in ["", ":5", "a:", "a:0", "a:65536", "::1"] {
        assert!(host(typed).is_err(), "{typed}");
    }
    assert_eq!(duration("50ms"), Ok(Duration::from_millis(50)));
    for typed in ["5", "0s", "11min", "-1s", ""] {
        assert!(duration(typed).is_err(), "{typed}");
    }
}

#[test]
fn names_lead_to_the_manuals_addresses() {
    let address = |typed| {
        Entry::named(DAD, typed)
            .map(|entry| entry.address.to_string())
            .ok()
    };
    for (typed, expected) in [
        ("fl", "2100:04"),
        ("Net", "2000:02"),
        ("0x2300:0x0b", "2300:0B"),
        ("9:11", "0009:11"),
    ] {
        assert_eq!(address(typed).unwrap(), expected);
    }
    for typed in ["", "XX", "2100:100", "12100:1", "2100:", "BR"] {
        assert_eq!(address(typed), None, "{typed}");
    }
}

#[test]
fn each_touched_group_is_saved_once() {
    assert_eq!(
        planned("FL=2 S0=-5 NR=3", false, true).unwrap(),
        "2100:04=2 2600:01=-5 2100:0A=3 2004:03=0 2004:05=0"
    );
    assert_eq!(planned("cz CS", true, true).unwrap(), "2300:0A=0 2004:02=0");
    assert_eq!(
        planned("FL=2 ST TH", false, false).unwrap(),
        "2100:04=2 2006:03=8 2006:03=64"
    );
}

#[test]
fn a_mistake_says_what_to_do() {
    for (typed, expected) in [
        ("FL=9", "0 to 8"),
        ("S0=1.5", "in counts"),
        ("FL", "FL=VALUE"),
        ("CG", "CG=VALUE"),
        ("gross=1", "read-only"),
        ("FL=1 DP=1", "DP is protected"),
        ("FD", "--unlock"),
        ("BR=9600", "service port"),
    ] {
        let message = planned(typed, false, false).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
    assert!(Refusal(14).to_string().contains("--wait"));
    assert!(Refusal(200).to_string().contains("status 200"));
}

#[test]
fn weights_are_labelled_and_padded_but_never_rounded() {
    let tared = sample([12.5, 0.125], 0x30, [0, 1]);
    assert_eq!(tared.text(2), "gross    12.50  net    0.125  stable  tared");
    assert_eq!(
        sample([7.0; 2], 0, [0, 0]).text(0),
        "gross        7  moving"
    );
    assert_eq!(
        sample([0.1; 2], 0, [8, 77]).json(0.0)["data1"],
        json!({"type": "peak_to_peak", "value": 0.1})
    );
}

#[test]
fn a_weight_that_does_not_hold_is_no_number() {
    for (value, qualifier, selection) in [
        (5.0, 0x90, 0),
        (5.0, 0x01, 0),
        (5.0, 0x02, 1),
        (f32::NAN, 0, 0),
        (999_999.0, 0, 3),
    ] {
        let sample = sample([value; 2], qualifier, [selection; 2]);
        assert!(
            !sample
                .text(1)
                .contains(|character: char| character.is_ascii_digit())
        );
        assert!(sample.json(0.0)["data2"]["value"].is_null());
    }
}

#[test]
fn repeated_and_late_packets_are_skipped() {
    assert!(is_newer(9, None) && is_newer(0, Some(u32::MAX)));
    assert!(!is_newer(9, Some(9)) && !is_newer(8, Some(9)));
}

#[test]
fn a_device_is_listed_once_and_its_name_stays_text() {
    let mut identity = DAD.identity(0xAB);
    identity.name = "é\x1b[2J\n\u{9b}".to_owned();
    let addresses = [
        "127.0.0.1:44818",
        "192.0.2.9:5",
        "192.0.2.1:44818",
        "192.0.2.9:5",
    ];
    let found = merge(
        addresses
            .map(|address| (address.parse().unwrap(), identity.clone()))
            .into(),
    );
    assert_eq!(found.len(), 1);
    assert_eq!(
        found.first().unwrap().text(),
        r"192.0.2.1,192.0.2.9:5  vendor 1358  product 1430  revision 1.1  serial 000000AB  é\u{1b}[2J\n\u{9b}"
    );
}

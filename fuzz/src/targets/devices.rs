//! What converters and the kernel say: digitizer replies, IIO scans, ARP frames and `/proc/net`.

use std::time::Duration;

use scalenode::fuzzing::{Digitizer, arp, iio_code};
use weigh_engine::Time;

use crate::input::{head, hex, however_it_is_cut, seed, step, steps};

// It depends on nothing, so it is compiled here rather than made public there.
#[path = "../../../cip-objects/src/network/linux/tables.rs"]
mod tables;

const DIGITIZER: u8 = 0;
const IIO: u8 = 1;
const ARP: u8 = 2;
const TABLES: u8 = 3;

pub(super) fn check(input: &[u8]) {
    let ([device], input) = head(input);
    match device % 4 {
        DIGITIZER => {
            let ([address, cut], input) = head(input);
            however_it_is_cut(cut, |piece| listen(address, input, piece));
        }
        IIO => {
            let (scan, format) = head(input);
            if let Some((code, rails)) = iio_code(&String::from_utf8_lossy(format), scan) {
                assert!(rails.contains(&code), "{code} is beyond {rails:?}");
            }
        }
        ARP => {
            if let Some((sender, target)) = arp(input) {
                assert_eq!(input[12..20], hex("0806 0001 0800 06 04"));
                assert_eq!(
                    [sender.octets(), target.octets()],
                    [&input[28..32], &input[38..42]]
                );
            }
        }
        _ => {
            let text = String::from_utf8_lossy(input);
            let names =
                tables::gateway(&text, "eth0").is_some() | tables::traffic(&text, "eth0").is_some();
            assert!(!names || text.contains("eth0"));
            let [first, _] = tables::name_servers(&text);
            assert!(first.is_unspecified() || text.contains(&first.to_string()));
            assert!(tables::domain(&text).is_none_or(|it| !it.contains(char::is_whitespace)));
        }
    }
}

/// The kind of a step is the time before it, in units of 4 ms.
fn listen(address: u8, input: &[u8], piece: usize) -> Vec<i32> {
    let (mut digitizer, mut now, mut weights) = (Digitizer::new(address), Time::ZERO, Vec::new());
    for (pause, data) in steps(input) {
        now = now + Duration::from_millis(4) * pause.into();
        if let Some(command) = digitizer.poll(now) {
            let reads = ["ID\r", "DX\r", "SG\r", "GG\r", &format!("OP {address}\r")];
            assert!(reads.contains(&&*command), "{command} may change a setting");
        }
        weights.extend(data.chunks(piece).flat_map(|it| digitizer.receive(it, now)));
    }
    assert!(weights.iter().all(|counts| counts.abs() <= 999_999));
    weights
}

pub(super) fn seeds() -> Vec<Vec<u8>> {
    let replies = |list: &str| {
        list.split(' ')
            .map(|it| step(1, format!("{it}\r\n")))
            .collect()
    };
    let streams: Vec<_> = replies("D:1430 X:001 G+001.100 G1-001.100 Goooooo ERR");
    let is_asked: Vec<_> = replies("OK D:7210 X:000 G+01100 G+01100");
    let request = "ffffffffffff 020000000001 0806 0001 0800 06 04 0001 \
                   020000000001 c0000201 000000000000 c0000202";
    vec![
        seed(&[DIGITIZER, 0, 0], streams),
        seed(&[DIGITIZER, 5, 2], is_asked),
        step(IIO, "\x01\x02\x03\x7f\0\0\0\0be:s24/32>>8"),
        step(ARP, hex(request)),
        step(
            TABLES,
            "eth0 00000000 0101A8C0 0003 0 0 600 00000000 0 0 0\n",
        ),
        step(TABLES, " eth0: 1 50 3 4 0 0 0 20 700 60 5 6 0 0 0 0\n"),
        step(TABLES, "nameserver 10.0.0.1\nsearch a.example. b.example\n"),
    ]
}

use std::time::Duration;

use super::sessions::{LIFETIME, MAX_SESSIONS};
use super::*;

const SECOND: Duration = Duration::from_secs(1);

fn peer(number: u32) -> IpAddr {
    Ipv4Addr::from(number).into()
}

fn headers(lines: &[(&'static str, &str)]) -> HeaderMap {
    let pair = |(name, value): &(&str, &str)| (name.parse().unwrap(), value.parse().unwrap());
    lines.iter().map(pair).collect()
}

fn passes(method: &Method, lines: &[(&'static str, &str)]) -> bool {
    let names = [HostName("silo.example".to_owned())];
    site::check(method, &headers(lines), "scale-7.plant.example", &names).is_ok()
}

#[test]
fn only_addresses_and_known_names_are_hosts() {
    let ours = "192.0.2.1 [::1] [::1]:80 LocalHost:8080 scale-7 scale-7.local.:80 \
                scale-7.plant.example silo.example";
    for host in ours.split(' ') {
        assert!(passes(&Method::GET, &[("host", host)]), "{host}");
    }
    let others = "other.example 127.0.0.1.example localhost.example scale-7.example [x] \
                  localhost:80@other.example a.silo.example";
    for host in others.split(' ') {
        assert!(!passes(&Method::GET, &[("host", host)]), "{host}");
    }
}

#[test]
fn an_origin_must_be_the_host_with_its_port() {
    let from = |origin| passes(&Method::POST, &[("host", "scale-7:80"), ("origin", origin)]);
    assert!(from("http://scale-7:80"));
    assert!(!from("http://scale-7:81") && !from("http://other.example") && !from("null"));
}

#[test]
fn another_site_may_link_but_not_post_fetch_or_frame() {
    for site in ["cross-site", "same-site"] {
        let ask = |method, mode, destination| {
            let lines = [
                ("sec-fetch-site", site),
                ("sec-fetch-mode", mode),
                ("sec-fetch-dest", destination),
            ];
            passes(&method, &lines)
        };
        assert!(ask(Method::GET, "navigate", "document"));
        assert!(!ask(Method::POST, "navigate", "document"));
        assert!(!ask(Method::GET, "navigate", "iframe"));
        assert!(!ask(Method::GET, "no-cors", "script"));
    }
}

#[test]
fn an_address_gets_five_guesses_and_then_two_a_minute() {
    let (mut attempts, start) = (Attempts::default(), Instant::now());
    for _ in 0..5 {
        assert_eq!(attempts.wait(peer(1), start), None);
        attempts.fail(peer(1), start);
    }
    assert_eq!(attempts.wait(peer(1), start), Some(30 * SECOND));
    assert_eq!(attempts.wait(peer(2), start), None);
    let later = start + 30 * SECOND;
    assert_eq!(attempts.wait(peer(1), later), None);
    attempts.fail(peer(1), later);
    assert_eq!(attempts.wait(peer(1), later), Some(30 * SECOND));
}

#[test]
fn many_addresses_share_one_rate_and_a_small_table() {
    let (mut attempts, start) = (Attempts::default(), Instant::now());
    let mut guesses = 0;
    for tenth in 0..=6000 {
        let now = start + SECOND * tenth / 10;
        if attempts.wait(peer(tenth), now).is_none() {
            attempts.fail(peer(tenth), now);
            guesses += 1;
        }
        assert!(attempts.addresses.len() <= 40);
    }
    assert_eq!(guesses, 30 + 600 / 3);
}

#[test]
fn a_session_ends_by_time_by_signing_out_or_by_being_the_oldest() {
    let (mut sessions, start) = (Sessions::default(), Instant::now());
    let first = sessions.open(start).unwrap();
    assert!(sessions.is_open(&first, start + LIFETIME / 2));
    assert!(!sessions.is_open(&first, start + LIFETIME));
    let now = start + SECOND;
    let others: Vec<_> = (0..MAX_SESSIONS)
        .map(|_| sessions.open(now).unwrap())
        .collect();
    assert!(!sessions.is_open(&first, now));
    sessions.close(&others[0]);
    let open = others.iter().filter(|token| sessions.is_open(token, now));
    assert_eq!(open.count(), MAX_SESSIONS - 1);
}

#[test]
fn basic_takes_any_user_and_either_encoding() {
    let password = |value: &str| basic_password(&headers(&[("authorization", value)]));
    for pair in [&b"me:a:S\xC3\xBCd"[..], b":a:S\xFCd"] {
        let encoded = BASE64_STANDARD.encode(pair);
        assert_eq!(password(&format!("basic {encoded}")).unwrap(), "a:Süd");
        assert_eq!(password(&format!("Bearer {encoded}")), None);
    }
    assert_eq!(password("Basic !"), None);
}

//! Keeps the pages of other sites from using the node through a visitor's browser.

use std::net::{Ipv4Addr, Ipv6Addr};

use axum::http::{HeaderMap, Method};

use crate::config::HostName;

/// Says why a request is refused. A browser always sends `Host`; a script need send nothing.
pub(super) fn check(
    method: &Method,
    headers: &HeaderMap,
    machine: &str,
    names: &[HostName],
) -> Result<(), &'static str> {
    let text = |name| headers.get(name).map(|it| it.to_str().unwrap_or_default());
    let host = text("host");
    if host.is_some_and(|host| !is_ours(host, machine, names)) {
        return Err("the node does not know this name; use its address, or add it to http.hosts");
    }
    let is_own_origin = text("origin").is_none_or(|origin| {
        let parts = origin.split_once("://").zip(host);
        parts.is_some_and(|((_scheme, authority), host)| authority.eq_ignore_ascii_case(host))
    });
    let is_own_site = matches!(text("sec-fetch-site"), None | Some("same-origin" | "none"));
    let is_link = method == Method::GET
        && text("sec-fetch-mode") == Some("navigate")
        && text("sec-fetch-dest") == Some("document");
    if is_own_origin && (is_own_site || is_link) {
        Ok(())
    } else {
        Err("requests from other sites are refused")
    }
}

/// Any other name may be a stranger's, who has pointed it at the node (DNS rebinding).
fn is_ours(host: &str, machine: &str, names: &[HostName]) -> bool {
    let name = match host.rsplit_once(':') {
        Some((name, port)) if port.bytes().all(|byte| byte.is_ascii_digit()) => name,
        _ => host,
    };
    if let Some(literal) = name.strip_prefix('[').and_then(|it| it.strip_suffix(']')) {
        return literal.parse::<Ipv6Addr>().is_ok();
    }
    let name = name.trim_end_matches('.');
    let short = machine.split('.').next().unwrap_or(machine);
    let multicast = format!("{short}.local");
    let mut known = ["localhost", machine, short, &multicast]
        .into_iter()
        .chain(names.iter().map(|name| name.0.as_str()));
    name.parse::<Ipv4Addr>().is_ok() || known.any(|known| known.eq_ignore_ascii_case(name))
}

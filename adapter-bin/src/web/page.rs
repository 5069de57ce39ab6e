//! The web page, embedded from `adapter-bin/web`. docs/web-page.md describes it.

use axum::Router;
use axum::http::header;
use axum::routing::get;

const HTML: &str = "text/html; charset=utf-8";
const STYLE: &str = "text/css; charset=utf-8";
const SCRIPT: &str = "text/javascript; charset=utf-8";
const SVG: &str = "image/svg+xml";

macro_rules! embed {
    ($file:literal, $content_type:expr) => {
        (
            concat!("/", $file),
            $content_type,
            include_str!(concat!("../../web/", $file)),
        )
    };
}

/// The path, content type and text of each file.
const FILES: &[(&str, &str, &str)] = &[
    ("/", HTML, include_str!("../../web/index.html")),
    embed!("icon.svg", SVG),
    embed!("css/base.css", STYLE),
    embed!("css/views.css", STYLE),
    embed!("js/alibi.js", SCRIPT),
    embed!("js/api.js", SCRIPT),
    embed!("js/calibrate.js", SCRIPT),
    embed!("js/chart.js", SCRIPT),
    embed!("js/connections.js", SCRIPT),
    embed!("js/dom.js", SCRIPT),
    embed!("js/dosing.js", SCRIPT),
    embed!("js/format.js", SCRIPT),
    embed!("js/link.js", SCRIPT),
    embed!("js/main.js", SCRIPT),
    embed!("js/notice.js", SCRIPT),
    embed!("js/parameter-row.js", SCRIPT),
    embed!("js/parameters.js", SCRIPT),
    embed!("js/plot.js", SCRIPT),
    embed!("js/records.js", SCRIPT),
    embed!("js/scale.js", SCRIPT),
    embed!("js/scales.js", SCRIPT),
    embed!("js/session.js", SCRIPT),
    embed!("js/simulator.js", SCRIPT),
];

pub(super) fn routes() -> Router {
    FILES
        .iter()
        .fold(Router::new(), |routes, &(path, content_type, text)| {
            // A cached script must not meet the API of a later version.
            let headers = [
                (header::CONTENT_TYPE, content_type),
                (header::CACHE_CONTROL, "no-cache"),
            ];
            routes.route(path, get(move || async move { (headers, text) }))
        })
}

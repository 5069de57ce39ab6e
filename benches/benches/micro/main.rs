//! The cost of the engine, the codecs and the router, without sockets.
#![expect(
    clippy::unwrap_used,
    clippy::indexing_slicing,
    reason = "a benchmark of a refused request must stop"
)]

mod engine;
mod protocols;

use std::time::Duration;

use criterion::Criterion;

fn main() {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(700))
        .nresamples(5000)
        .configure_from_args();
    engine::samples(&mut criterion);
    protocols::explicit(&mut criterion);
    protocols::cyclic(&mut criterion);
    protocols::modbus(&mut criterion);
    criterion.final_summary();
}

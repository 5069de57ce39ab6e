//! One sample through the engine.

use std::hint::black_box;

use criterion::Criterion;
use weigh_engine::settings::FilterKind::{Fir, Iir};
use weigh_engine::{Memory, Sample, Scale, ScaleConfig, Signal, Time};

pub(crate) fn samples(criterion: &mut Criterion) {
    // Every FIR level takes 28 taps a sample, and the lowest also weighs most often.
    for (name, kind, level, motion_time_ms) in [
        ("default", Iir, 3, 1000),
        ("pre-filter", Iir, 0, 1000),
        ("IIR 8, NT 65535", Iir, 8, 65535),
        ("FIR 1, NT 65535", Fir, 1, 65535),
        ("FIR 8, NT 65535", Fir, 8, 65535),
        // The shortest motion times, at which the window moves on furthest with each sample.
        ("FIR 1, NT 1", Fir, 1, 1),
        ("FIR 1, NT 2", Fir, 1, 2),
        ("FIR 1, NT 50", Fir, 1, 50),
    ] {
        let (config, mut memory) = (ScaleConfig::default(), Memory::default());
        let setup = &mut memory.settings.setup;
        (setup.filter_kind, setup.filter_level) = (kind, level);
        setup.motion_time_ms = motion_time_ms;
        memory.validate().unwrap();
        let mut scale = Scale::new(config, memory);
        let (period, mut now, mut ripple) = (config.rate.period(), Time::ZERO, 0);
        criterion.bench_function(&format!("engine/{name}"), |bencher| {
            bencher.iter(|| {
                (now, ripple) = (now + period, (ripple + 37) % 101);
                let sample = Sample::single(Signal::from_nv_per_v(500_000 + ripple));
                scale.feed(black_box(Ok(sample)), now)
            });
        });
    }
}

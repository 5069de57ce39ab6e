//! Tares a container, then weighs what is poured into it.

use weigh_engine::{Command, Memory, Origin, Refusal, Sample, Scale, ScaleConfig, Signal, Time};

fn main() -> Result<(), Refusal> {
    let config = ScaleConfig::default();
    let mut scale = Scale::new(config, Memory::default());
    let mut now = Time::ZERO;
    let mut carry = |scale: &mut Scale, mv_per_v: f64| {
        for _ in 0..1200 {
            now = now + config.rate.period();
            scale.feed(Ok(Sample::single(Signal::from_mv_per_v(mv_per_v))), now);
        }
        now
    };

    let settled = carry(&mut scale, 0.2);
    scale.execute(Origin::Local, &[Command::Tare], settled)?;
    carry(&mut scale, 0.7);

    let reading = scale.reading();
    println!(
        "gross {}, tare {}, net {}",
        reading.gross.0, reading.tare.0, reading.net.0
    );
    Ok(())
}

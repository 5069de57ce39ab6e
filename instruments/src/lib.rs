//! Instrument profiles: translations between the weighing engine and the fieldbuses.

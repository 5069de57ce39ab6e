//! A weighing engine: samples, commands and time in; readings and outputs out.
//!
//! The engine has no clock, thread, file or protocol. Its owner drives a [`Scale`]:
//!
//! 1. [`Scale::feed`] with every conversion, and [`Scale::advance`] at [`Scale::stale_at`] if
//!    none came.
//! 2. [`Scale::execute`] with commands. A batch applies whole or not at all.
//! 3. [`Scale::poll_save`] after either. It yields a [`Memory`] to make durable, and
//!    [`Scale::finish_save`] takes the outcome.
//! 4. [`Scale::snapshot`] whenever it wants to publish.
//!
//! No call panics at any input, and none but [`Scale::set_rate`] allocates after [`Scale::new`].
//!
//! ```
//! use std::time::Duration;
//! use weigh_engine::{Command, Counts, Memory, Origin, Sample, Scale, ScaleConfig, Signal, Time};
//!
//! let mut scale = Scale::new(ScaleConfig::default(), Memory::default());
//! let mut now = Time::ZERO;
//! for _ in 0..700 {
//!     now = now + Duration::from_secs(1) / 600;
//!     scale.feed(Ok(Sample::single(Signal::from_mv_per_v(1.0))), now);
//! }
//! assert_eq!(scale.reading().gross, Counts(5000));
//!
//! scale.execute(Origin::Local, &[Command::Tare], now)?;
//! assert_eq!(scale.reading().net, Counts(0));
//! # Ok::<(), weigh_engine::Refusal>(())
//! ```

mod channels;
mod checkweigher;
mod command;
mod config;
mod curve;
mod dosing;
mod front_end;
mod keys;
mod lines;
mod lock;
mod logger;
mod memory;
mod number;
mod outputs;
mod ranges;
mod reading;
mod refusal;
mod sample;
mod scale;
pub mod settings;
mod tare;
mod ticket;
mod units;
mod weighing;
mod zero;

pub use channels::{Channels, Factor};
pub use checkweigher::Average;
pub use command::{Adjustment, Command, Origin};
pub use config::ScaleConfig;
pub use curve::{Curve, Point};
pub use dosing::{Contradiction, DoseFlags, DoseStatus, Stage};
pub use front_end::{FilterTable, SpikeWindow};
pub use keys::{Key, Presses};
pub use lines::Lines;
pub use logger::{LogPlan, LogTrigger, Logger};
pub use memory::Memory;
pub use outputs::AnalogOutput;
pub use reading::{Limit, Quantity, Reading, Snapshot, Start};
pub use refusal::Refusal;
pub use sample::{Fault, MAX_CHANNELS, Sample, SampleRate};
pub use scale::{Execution, SaveFailed, Scale};
pub use tare::TareKind;
pub use ticket::{Terms, Ticket};
pub use units::{Counts, Signal, Time};
pub use weighing::{Unfit, Weighing};

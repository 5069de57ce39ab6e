//! The time from an output change to its effect in the input.

use std::time::Duration;

use anyhow::{Result, bail, ensure};

use crate::options::number;
use crate::series::Series;
use crate::stats::{Distribution, real};

/// Input packets between an effect and the next change, in which the adapter sees the output rest.
const REST_PACKETS: u32 = 3;
/// After so many input packets, a change counts as unanswered.
const GIVE_UP_PACKETS: u32 = 100;

#[derive(Debug, Clone, Copy)]
struct Bits {
    byte: u16,
    mask: u8,
}

/// Which output bits act on which input bits, and how.
#[derive(Debug, Clone, Copy)]
pub(super) struct Effect {
    toggles: bool,
    output: Bits,
    input: Bits,
}

impl Effect {
    pub(super) fn parse(text: &str) -> Result<Self> {
        let [
            kind @ ("follow" | "toggle"),
            output,
            output_mask,
            input,
            input_mask,
        ] = *text.split(':').collect::<Vec<_>>()
        else {
            bail!("expected follow|toggle:OUTPUT_BYTE:MASK:INPUT_BYTE:MASK");
        };
        let bits = |byte, mask| {
            let bits = Bits {
                byte: number(byte)?,
                mask: number(mask)?,
            };
            ensure!(bits.mask != 0, "a mask needs a bit");
            Ok(bits)
        };
        Ok(Self {
            toggles: kind == "toggle",
            output: bits(output, output_mask)?,
            input: bits(input, input_mask)?,
        })
    }

    pub(super) fn check_fits(self, output: u16, input: u16) -> Result<()> {
        ensure!(
            self.output.byte < output && self.input.byte < input,
            "--effect names a byte beyond its assembly"
        );
        Ok(())
    }
}

/// What the probes of all turns saw.
#[derive(Debug, Default)]
pub(super) struct Reactions {
    times: Distribution,
    /// Effects in the first packet after the change, in the second, and later.
    by_packet: [u64; 3],
    unanswered: u64,
}

impl Reactions {
    pub(super) fn finish(self) -> Series {
        let mut series = Series::new("output change to effect".into());
        series.add_round(&self.times);
        let [first, second, later] = self.by_packet.map(real);
        series
            .with("in_first_packet", first)
            .with("in_second", second)
            .with("later", later)
            .with("unanswered", real(self.unanswered))
    }
}

/// Changes the output of one connection, and watches its input.
#[derive(Debug)]
pub(super) struct Probe {
    effect: Effect,
    raised: bool,
    input_is_set: bool,
    /// When the output changed, and what the input is to become.
    awaited: Option<(Duration, bool)>,
    /// Since the last change or effect.
    packets: u32,
}

impl Probe {
    pub(super) fn new(effect: Effect) -> Self {
        Self {
            effect,
            raised: false,
            input_is_set: false,
            awaited: None,
            packets: 0,
        }
    }

    /// Updates the output that is about to be sent.
    pub(super) fn drive(&mut self, now: Duration, output: &mut [u8]) {
        if self.awaited.is_some() || self.packets < REST_PACKETS {
            return;
        }
        self.raised = !self.raised;
        self.packets = 0;
        let Bits { byte, mask } = self.effect.output;
        if let Some(byte) = output.get_mut(usize::from(byte)) {
            *byte = if self.raised { mask } else { 0 };
        }
        self.awaited = if self.effect.toggles {
            self.raised.then_some((now, !self.input_is_set))
        } else {
            // An input that is there already proves nothing.
            (self.raised != self.input_is_set).then_some((now, self.raised))
        };
    }

    pub(super) fn observe(&mut self, at: Duration, input: &[u8], reactions: &mut Reactions) {
        let Bits { byte, mask } = self.effect.input;
        self.input_is_set = input
            .get(usize::from(byte))
            .is_some_and(|byte| byte & mask != 0);
        let Some((changed, awaited)) = self.awaited else {
            self.packets += 1;
            return;
        };
        let Some(time) = at.checked_sub(changed) else {
            return;
        };
        self.packets += 1;
        if self.input_is_set == awaited {
            reactions.times.record(time);
            let [first, second, later] = &mut reactions.by_packet;
            *match self.packets {
                1 => first,
                2 => second,
                _ => later,
            } += 1;
        } else if self.packets == GIVE_UP_PACKETS {
            reactions.unanswered += 1;
        } else {
            return;
        }
        (self.awaited, self.packets) = (None, 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sends each millisecond; `adapter` makes the input that arrives 300 µs later.
    fn probe(effect: &str, mut adapter: impl FnMut(u8) -> u8) -> Reactions {
        let mut probe = Probe::new(Effect::parse(effect).unwrap());
        let (mut reactions, mut output) = (Reactions::default(), [0; 2]);
        for now in (0..120).map(Duration::from_millis) {
            probe.drive(now, &mut output);
            probe.observe(
                now + Duration::from_micros(300),
                &[adapter(output[1])],
                &mut reactions,
            );
        }
        reactions
    }

    #[test]
    fn a_mirror_answers_in_the_first_packet_and_a_delay_in_the_second() {
        let prompt = probe("follow:1:4:0:4", |output| output);
        assert_eq!(prompt.by_packet, [30, 0, 0]);
        assert_eq!(
            prompt.times.quantile(1000),
            Some(Duration::from_micros(300))
        );
        let mut held = 0;
        let slow = probe("follow:1:4:0:4", |output| {
            std::mem::replace(&mut held, output)
        });
        assert_eq!(slow.by_packet, [0, 24, 0]);
        assert_eq!(slow.times.quantile(0), Some(Duration::from_micros(1300)));
    }

    #[test]
    fn a_toggle_is_awaited_only_after_a_rise() {
        let (mut before, mut ack) = (0, 0x80);
        let reactions = probe("toggle:1:4:0:0x80", |output| {
            if output > std::mem::replace(&mut before, output) {
                ack ^= 0x80;
            }
            ack
        });
        assert_eq!((reactions.by_packet, reactions.unanswered), ([17, 0, 0], 0));
    }

    #[test]
    fn a_deaf_adapter_gets_no_credit() {
        for effect in ["follow:1:4:0:4", "toggle:1:4:0:4"] {
            let reactions = probe(effect, |_| 0);
            assert_eq!((reactions.times.count(), reactions.unanswered), (0, 1));
        }
    }
}

//! The counters of the DAD 143's family start again without a gap or a repeat. Those of the other
//! profiles are tested with them.

use instruments::Profile;
use weigh_engine::{Sample, Time};

use crate::dad143::plc::Plc;
use crate::rig::signal_of;
use crate::rig::terminal::Terminal;

const FAMILY: [Profile; 3] = [Profile::Dad143, Profile::Das72, Profile::Ldu179];

#[test]
fn the_sample_counter_wraps_at_16_bits() {
    let (plc, sample) = (Plc::new(), Ok(Sample::single(signal_of(0))));
    for _ in plc.word(15)..0xFFFE {
        plc.step(sample);
    }
    let counts = [0; 3].map(|_| {
        plc.step(sample);
        plc.word(15)
    });
    assert_eq!(counts, [0xFFFF, 0, 1]);
}

#[test]
fn the_acknowledge_toggles_and_carries_into_no_other_bit() {
    for profile in FAMILY {
        let plc = Plc::of(profile);
        for ack in [0x80, 0].into_iter().cycle().take(600) {
            for reset_tare in [0, 4] {
                plc.send([0, 0, 0, 0, 0, 0, 0, 0, 0, reset_tare, 0, 0]);
            }
            assert_eq!(plc.input()[..4], [ack, 0, 0, 0], "{profile:?}");
        }
    }
}

#[test]
fn a_session_follows_the_restart_at_which_their_count_wraps() {
    for profile in FAMILY {
        let mut terminal = Terminal::of(profile, std::sync::Arc::default());
        let mut before = terminal.plc.snapshot();
        assert_eq!(terminal.ask("BR 19200\rWP\rSR"), "OK OK OK");
        let mut after = terminal.plc.snapshot();
        (before.start.count, after.start.count) = (u32::MAX, 0);
        let bauds = [before, after].map(|scale| {
            terminal.session.poll(&scale, Time::ZERO);
            terminal.session.baud()
        });
        assert!(bauds[0] != 19_200 && bauds[1] == 19_200, "{profile:?}");
    }
}

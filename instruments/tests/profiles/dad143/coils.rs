//! The logic lines as Modbus bits.

use std::pin::pin;
use std::task::{Context, Poll, Waker};

use modbus_server::BitTable::{self, Coils, DiscreteInputs};
use modbus_server::Exception::{self, IllegalDataAddress, ServerDeviceFailure};
use modbus_server::{Peer, RegisterMap};

use super::plc::Plc;
use crate::rig::{OTHER_PLC, PLC, ready};

fn bits<const N: usize>(plc: &Plc, table: BitTable, address: u16) -> Result<[bool; N], Exception> {
    let mut values = [false; N];
    plc.registers
        .read_bits(table, address, &mut values)
        .map(|()| values)
}

fn write(plc: &Plc, address: u16, values: &[bool]) -> Result<(), Exception> {
    ready(
        plc.registers
            .write_coils(Peer::Tcp(PLC.into()), address, values),
    )
}

#[test]
fn three_coils_show_the_outputs_and_two_discrete_inputs_the_inputs() {
    let plc = Plc::new();
    plc.inputs(0b10);
    assert_eq!(bits(&plc, Coils, 0), Ok([true, false, false]));
    plc.settle(6000);
    assert_eq!(bits(&plc, Coils, 1), Ok([true, false]));
    assert_eq!(bits(&plc, DiscreteInputs, 0), Ok([false, true]));
    for (table, address) in [(Coils, 2), (Coils, 256), (DiscreteInputs, 1)] {
        assert_eq!(bits::<2>(&plc, table, address), Err(IllegalDataAddress));
    }
}

#[test]
fn coils_are_written_whole_or_not_at_all() {
    let plc = Plc::new();
    plc.set("OM", 0b011);
    assert_eq!(write(&plc, 0, &[true; 3]), Err(ServerDeviceFailure));
    assert_eq!(plc.word(14), 5);
    assert_eq!(
        write(&plc, 1, &[true, false, false]),
        Err(IllegalDataAddress)
    );
    assert_eq!(bits(&plc, Coils, 0), Ok([false; 3]));
    assert_eq!(write(&plc, 1, &[true, false]), Ok(()));
    assert_eq!(
        (bits(&plc, Coils, 0), plc.word(14)),
        (Ok([false, true, false]), 0)
    );
}

#[test]
fn concurrent_writes_of_different_coils_both_last() {
    let plc = Plc::new();
    plc.set("OM", 0b111);
    plc.bench().backlog = Some(Vec::new());
    let first = pin!(plc.registers.write_coils(Peer::Tcp(PLC.into()), 0, &[true]));
    let second = pin!(
        plc.registers
            .write_coils(Peer::Tcp(OTHER_PLC.into()), 2, &[true])
    );
    let mut writes = [first, second];
    let mut poll = || {
        let mut context = Context::from_waker(Waker::noop());
        writes
            .each_mut()
            .map(|write| write.as_mut().poll(&mut context))
    };
    assert_eq!(poll(), [Poll::Pending; 2]);
    plc.bench().catch_up();
    assert_eq!(poll(), [Poll::Ready(Ok(())); 2]);
    assert_eq!(bits(&plc, Coils, 0), Ok([true, false, true]));
}

//! The weighing command.

use crate::rig::*;

fn terms() -> Terms {
    let mut terms = Terms::default();
    (terms.minimum_steps, terms.delta_steps) = (Some(20), 20);
    terms.below = Some(Counts(10_000));
    terms
}

fn weigh(rig: &mut Rig, load: i32) -> Result<(), Refusal> {
    rig.settle(load);
    rig.run(Command::Weigh(terms()))
}

fn last(rig: &Rig) -> Option<(u32, i32, Option<u32>)> {
    let ticket = *rig.scale.snapshot().ticket()?;
    Some((ticket.number, ticket.reading.net.0, ticket.id))
}

#[test]
fn a_weighing_needs_a_stable_load_from_the_minimum_to_below_the_capacity() {
    let mut rig = Rig::new(&[Cal(C::Step(Counts(5)))]);
    assert_eq!(weigh(&mut rig, 95), Err(Refusal::BelowMinimum));
    assert_eq!(weigh(&mut rig, 10_000), Err(Refusal::OutOfWeighingRange));
    assert_eq!(weigh(&mut rig, 12_000), Err(Refusal::OutOfWeighingRange));
    rig.touch(100);
    assert_eq!(rig.run(Command::Weigh(terms())), Err(Refusal::NotStable));
    rig.feed(Err(Fault::Connection));
    let invalid = Err(Refusal::Invalid(Fault::Connection));
    assert_eq!(rig.run(Command::Weigh(terms())), invalid);
    assert_eq!(last(&rig), None);
    assert_eq!(weigh(&mut rig, 100), Ok(()));
    assert_eq!(last(&rig), Some((1, 100, None)));
}

#[test]
fn a_net_weight_of_zero_is_weighed_only_without_a_minimum() {
    let mut rig = Rig::new(&[]);
    rig.settle(500);
    let tared = rig.batch(&[Command::Tare, Command::Weigh(terms())]);
    assert_eq!(tared, Err(Refusal::OutOfRange));
    rig.run(Command::Tare).unwrap();
    assert_eq!(weigh(&mut rig, 500), Err(Refusal::BelowMinimum));
    assert_eq!(rig.run(Command::Weigh(Terms::default())), Ok(()));
}

#[test]
fn a_load_is_weighed_once_and_an_equal_one_after_it_too() {
    let mut rig = Rig::new(&[]);
    assert_eq!(weigh(&mut rig, 500), Ok(()));
    rig.run(Command::PresetTare(Counts(100))).unwrap();
    assert_eq!(weigh(&mut rig, 519), Err(Refusal::AlreadyWeighed));
    rig.run(Command::Restart).unwrap();
    assert_eq!(weigh(&mut rig, 481), Err(Refusal::AlreadyWeighed));
    rig.touch(480);
    assert_eq!(weigh(&mut rig, 500), Ok(()));
    assert_eq!(last(&rig), Some((2, 500, None)));
}

#[test]
fn a_recorded_weighing_counts_only_with_its_id() {
    let mut rig = Rig::new(&[]);
    let mut terms = terms();
    terms.recorded = true;
    rig.settle(500);
    for (id, shown) in [(None, None), (Some(7), Some((1, 500, Some(7))))] {
        assert_eq!(rig.run(Command::Weigh(terms)), Ok(()));
        assert!(rig.scale.awaits_record() && last(&rig).is_none());
        assert_eq!(rig.run(Command::Weigh(terms)), Err(Refusal::AlreadyWeighed));
        rig.scale.finish_weighing(id);
        assert_eq!(last(&rig), shown);
    }
    assert_eq!(rig.run(Command::Weigh(terms)), Err(Refusal::AlreadyWeighed));
}

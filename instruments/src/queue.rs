//! A bounded queue in which no thread ever waits for another.
//!
//! The usual lock-free queues spin while a peer is half-way through its turn. A real-time thread
//! that has preempted that peer would spin for ever.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU8, AtomicUsize};
use std::sync::{Mutex, PoisonError};

const EMPTY: u8 = 0;
const FILLED: u8 = 1;
const TAKEN: u8 = 2;

#[derive(Debug)]
struct Slot<T> {
    state: AtomicU8,
    /// Never contended: the ticket and the state give it to one thread at a time.
    value: Mutex<Option<T>>,
}

impl<T> Slot<T> {
    fn exchange(&self, value: Option<T>, state: u8) -> Option<T> {
        let mut place = self.value.lock().unwrap_or_else(PoisonError::into_inner);
        let previous = std::mem::replace(&mut *place, value);
        drop(place);
        self.state.store(state, Release);
        previous
    }
}

/// Any thread may push, and one pops. Of two pushes that do not overlap, the first is popped first.
#[derive(Debug)]
pub struct Queue<T, const CAPACITY: usize> {
    slots: Box<[Slot<T>]>,
    /// The oldest ticket whose slot is still in use.
    head: AtomicUsize,
    /// The next ticket.
    tail: AtomicUsize,
}

impl<T, const CAPACITY: usize> Queue<T, CAPACITY> {
    /// An empty queue. Its capacity is a power of two.
    #[expect(clippy::new_without_default, reason = "it allocates")]
    pub fn new() -> Self {
        const { assert!(CAPACITY.is_power_of_two(), "tickets wrap around") };
        let slot = |_| Slot {
            state: AtomicU8::new(EMPTY),
            value: Mutex::new(None),
        };
        Self {
            slots: (0..CAPACITY).map(slot).collect(),
            head: AtomicUsize::new(0),
            tail: AtomicUsize::new(0),
        }
    }

    /// Gives the value back if the queue is full.
    pub fn push(&self, value: T) -> Option<T> {
        match self.reserve() {
            Some(slot) => slot.exchange(Some(value), FILLED),
            None => Some(value),
        }
    }

    /// Takes the oldest value that is wholly in the queue, past any push that is under way.
    pub fn pop(&self) -> Option<T> {
        let (mut head, tail) = (self.head.load(Relaxed), self.tail.load(Acquire));
        let value = (0..tail.wrapping_sub(head))
            .filter_map(|offset| self.slot(head.wrapping_add(offset)))
            .find(|slot| slot.state.load(Acquire) == FILLED)?
            .exchange(None, TAKEN);
        while let Some(slot) = self.slot(head).filter(|it| it.state.load(Relaxed) == TAKEN) {
            slot.state.store(EMPTY, Relaxed);
            head = head.wrapping_add(1);
        }
        self.head.store(head, Release);
        value
    }

    fn reserve(&self) -> Option<&Slot<T>> {
        // A tail that is out of date may lie behind the head; the exchange then fails and retries.
        let next = |tail: usize| {
            (tail.wrapping_sub(self.head.load(Acquire)) != CAPACITY).then(|| tail.wrapping_add(1))
        };
        self.slot(self.tail.fetch_update(AcqRel, Acquire, next).ok()?)
    }

    fn slot(&self, ticket: usize) -> Option<&Slot<T>> {
        self.slots.get(ticket % CAPACITY)
    }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;

    #[test]
    fn a_push_that_stops_half_way_holds_nobody_up() {
        let queue = Queue::<u8, 2>::new();
        let preempted = queue.reserve().unwrap();
        assert_eq!(queue.pop(), None);
        assert_eq!([queue.push(2), queue.push(3)], [None, Some(3)]);
        assert_eq!([queue.pop(), queue.pop()], [Some(2), None]);
        preempted.exchange(Some(1), FILLED);
        assert_eq!([queue.pop(), queue.pop()], [Some(1), None]);
        assert_eq!([queue.push(4), queue.push(5)], [None, None]);
    }

    #[test]
    fn the_values_of_each_thread_arrive_once_and_in_order() {
        const EACH: usize = 500;
        let queue = &Queue::<(usize, usize), 16>::new();
        let mut received = [const { Vec::new() }; 3];
        thread::scope(|scope| {
            for sender in 0..received.len() {
                scope.spawn(move || {
                    for value in 0..EACH {
                        while queue.push((sender, value)).is_some() {
                            thread::yield_now();
                        }
                    }
                });
            }
            while received.iter().any(|values| values.len() < EACH) {
                match queue.pop() {
                    Some((sender, value)) => received[sender].push(value),
                    None => thread::yield_now(),
                }
            }
        });
        assert!(received.into_iter().all(|it| it.into_iter().eq(0..EACH)));
    }
}

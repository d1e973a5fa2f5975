//! What a policy sees of its waiters.

use std::hash::Hash;

use aqs_core::arbiter::{Arbiter, Ticket};
use static_assertions::assert_impl_all;

use super::desk::{self, Desk, assert_idle, supply};
use super::queued;

assert_impl_all!(Ticket: Copy, Eq, Ord, Hash, Send, Sync);
assert_impl_all!(Arbiter<Desk>: Send, Sync);

fn tickets(desk: &Arbiter<Desk>) -> Vec<Ticket> {
    desk.update(|_, waiters| waiters.iter().map(|(ticket, _)| ticket).collect())
}

#[test]
fn the_waiters_are_those_not_yet_answered_oldest_first() {
    let desk = desk::empty();
    let [a, b, c, d, e] = ['a', 'b', 'c', 'd', 'e'].map(|name| queued(desk.ask(name)));
    let all = tickets(&desk);
    assert!(all.len() == 5 && all.is_sorted());
    supply(&desk, 1);
    drop(c);
    desk.update(|_, waiters| {
        assert_eq!(waiters.iter().map(|(_, name)| name).collect::<String>(), "bde");
        assert_eq!(waiters.iter().rev().map(|(_, name)| name).collect::<String>(), "edb");
        assert_eq!((waiters.oldest(), waiters.newest()), (Some(all[1]), Some(all[4])));
        assert_eq!((waiters.len(), waiters.ask(all[3])), (3, Some(&'d')));
        let followers = [0, 1, 4].map(|place| waiters.after(all[place]));
        assert_eq!(followers, [None, Some(all[3]), None]);
    });
    drop((a, b, d, e));
    assert_eq!(desk.update(|_, all| (all.oldest(), all.newest())), (None, None));
    assert_idle(&desk, &[1]);
}

#[test]
fn an_answer_takes_the_ask_and_wakes_the_chosen_waiter_alone() {
    let desk = desk::empty();
    let [a, b, c] = ['a', 'b', 'c'].map(|name| queued(desk.ask(name)));
    let middle = tickets(&desk)[1];
    assert!(desk.update(|_, waiters| waiters.answer(middle, u32::from)));
    assert_eq!(b.finish_at_once(), u32::from('b'));
    desk.aqs().wake();
    assert!(!a.is_woken() && !c.is_woken());
}

#[test]
fn a_stale_ticket_names_nobody_though_its_memory_is_used_again() {
    let desk = desk::empty();
    let assert_stale = |ticket| {
        desk.update(|_, waiters| {
            assert_eq!((waiters.ask(ticket), waiters.after(ticket)), (None, None));
            assert!(!waiters.answer(ticket, |_| unreachable!("a stale ticket has no ask")));
        });
    };
    let first = queued(desk.ask('a'));
    let stale = tickets(&desk)[0];
    supply(&desk, 1);
    assert_stale(stale);
    assert_eq!(first.finish_at_once(), 1);

    let later = [queued(desk.ask('b')), queued(desk.ask('c'))];
    assert_stale(stale);
    assert!(tickets(&desk)[0] > stale && !later[0].is_woken());
}

//! The channel of the examples.

use std::collections::VecDeque;

use aqs_conformance::{Effect, Form, Reply, Task};

use super::examples::channel::Channel;
use super::{DONE, Rules, check};

const CLOSED: Reply = Reply::Value(-1);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Op {
    Send(i64),
    Receive,
    Close,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Buffer {
    values: VecDeque<i64>,
    room: usize,
    is_closed: bool,
}

fn sent(result: Result<(), i64>) -> Reply {
    result.map_or(CLOSED, Reply::from)
}

fn received(value: Option<i64>) -> Reply {
    value.map_or(CLOSED, Reply::Value)
}

impl Rules for Buffer {
    type Subject = Channel<i64>;
    type Op = Op;
    type Local<'a> = ();

    fn build(&self) -> Channel<i64> {
        Channel::new(self.room)
    }

    fn queue_length(channel: &Channel<i64>) -> usize {
        channel.0.aqs().queue_length()
    }

    fn call(channel: &Channel<i64>, (): &mut (), op: Op, form: Form) -> Reply {
        match op {
            Op::Send(value) => {
                let mut unsent = None;
                let result = form.call(channel.send(value, |value| unsent = Some(value)));
                assert_eq!(unsent, result.is_err().then_some(value));
                result.map(sent).into()
            }
            Op::Receive => form.call(channel.receive()).map(received).into(),
            Op::Close => {
                channel.close();
                DONE
            }
        }
    }

    fn start<'a>(channel: &'a Channel<i64>, (): &mut (), op: Op) -> Task<'a, ()> {
        match op {
            Op::Send(value) => Task::new(channel.send(value, drop), |result, ()| sent(result)),
            _ => Task::new(channel.receive(), |value, ()| received(value)),
        }
    }

    fn begin(&mut self, op: Op, _: usize) -> Effect<Op> {
        self.is_closed |= op == Op::Close;
        if op == Op::Close { Effect::Returns(DONE) } else { Effect::Waits }
    }

    fn answer(&mut self, waiters: &[(usize, Op)]) -> Option<(usize, Reply)> {
        let receiver = waiters.iter().position(|&(_, op)| op == Op::Receive);
        if let Some(receiver) = receiver.filter(|_| self.is_closed || !self.values.is_empty()) {
            return Some((receiver, received(self.values.pop_front())));
        }
        let sender = waiters.iter().position(|&(_, op)| op != Op::Receive)?;
        match waiters[sender].1 {
            _ if self.is_closed => Some((sender, CLOSED)),
            Op::Send(value) if self.values.len() < self.room || receiver.is_some() => {
                self.values.push_back(value);
                Some((sender, DONE))
            }
            _ => None,
        }
    }

    fn take_back(&mut self, _: Op, _: usize, answer: Reply) {
        if let Reply::Value(value @ 0..) = answer {
            self.values.push_front(value);
        }
    }
}

#[test]
fn the_channel_conforms() {
    for room in 0..=2 {
        let buffer = Buffer { room, ..Buffer::default() };
        check(buffer, &[Op::Send(1), Op::Send(2), Op::Receive], &[Op::Close]);
    }
}

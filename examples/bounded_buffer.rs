//! A bounded buffer with two Conditions on one lock, so that a producer wakes only a consumer and a
//! consumer only a producer.

use std::collections::VecDeque;
use std::thread;

use aqs_conditions::Condition;
use aqs_locks::ReentrantLock;

struct BoundedBuffer<T> {
    capacity: usize,
    items: ReentrantLock<VecDeque<T>>,
    not_full: Condition,
    not_empty: Condition,
}

impl<T> BoundedBuffer<T> {
    const fn new(capacity: usize) -> Self {
        Self {
            capacity,
            items: ReentrantLock::new(VecDeque::new()),
            not_full: Condition::new(),
            not_empty: Condition::new(),
        }
    }

    fn put(&self, item: T) {
        let mut items = self.items.lock();
        self.not_full.wait_while(&mut items, |items| items.borrow().len() == self.capacity);
        items.borrow_mut().push_back(item);
        assert!(items.borrow().len() <= self.capacity);
        self.not_empty.signal(&items);
    }

    fn take(&self) -> T {
        let mut items = self.items.lock();
        self.not_empty.wait_while(&mut items, |items| items.borrow().is_empty());
        self.not_full.signal(&items);
        items.borrow_mut().pop_front().expect("the wait ends only with an item there")
    }
}

const PAIRS: u64 = 3;
const ITEMS_EACH: u64 = 1000;

static BUFFER: BoundedBuffer<u64> = BoundedBuffer::new(4);

fn main() {
    let consumers: Vec<_> = (0..PAIRS)
        .map(|_| thread::spawn(|| (0..ITEMS_EACH).map(|_| BUFFER.take()).collect::<Vec<_>>()))
        .collect();
    for producer in 0..PAIRS {
        let items = producer * ITEMS_EACH..(producer + 1) * ITEMS_EACH;
        println!("producer {producer} puts {items:?}");
        thread::spawn(move || items.for_each(|item| BUFFER.put(item)));
    }

    let mut taken = Vec::new();
    for (consumer, thread) in consumers.into_iter().enumerate() {
        let items = thread.join().expect("no consumer panics");
        println!(
            "consumer {consumer} took {} items, beginning with {:?}",
            items.len(),
            &items[..4]
        );
        taken.extend(items);
    }
    taken.sort_unstable();
    assert!(taken.into_iter().eq(0..PAIRS * ITEMS_EACH));
    println!("every item went through the {} slots exactly once", BUFFER.capacity);
}

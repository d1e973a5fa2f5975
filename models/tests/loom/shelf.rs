//! The shelves on which exiting threads keep their interrupt records.

use std::sync::{Arc, OnceLock};

use aqs_core::{Shelves, Ticket};
use aqs_models::{explore, scope};

/// Gives its shelf back as it goes, as a record does.
struct Value(u8, OnceLock<Ticket<Value>>);

impl Drop for Value {
    fn drop(&mut self) {
        self.1.get().expect("it was shelved").vacate();
    }
}

fn shelve(shelves: &Shelves<Value>, name: u8) -> (Arc<Value>, Ticket<Value>) {
    let value = Arc::new(Value(name, OnceLock::new()));
    let ticket = *value.1.get_or_init(|| shelves.put(&value));
    (value, ticket)
}

fn name(ticket: Ticket<Value>) -> Option<u8> {
    ticket.find().map(|value| value.0)
}

#[test]
fn a_thread_finds_its_own_value_or_none_as_its_shelf_passes_to_another() {
    explore(3, || {
        let shelves = Shelves::new();
        let (handle, ticket) = shelve(&shelves, 1);
        scope(|threads| {
            threads.spawn(move || drop(handle));
            threads.spawn(|| {
                let (_handle, ticket) = shelve(&shelves, 2);
                assert_eq!(name(ticket), Some(2));
            });
            assert_ne!(name(ticket), Some(2));
        });
        assert_eq!(name(ticket), None);
    });
}

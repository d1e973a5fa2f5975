//! The registry in which exiting threads keep their interrupt records.

use std::sync::{Arc, OnceLock};

use aqs_core::{Registry, SlotKey};
use aqs_models::{explore, scope};

/// Gives its slot back as it goes, as a record does.
struct Value(u8, OnceLock<SlotKey<Value>>);

impl Drop for Value {
    fn drop(&mut self) {
        self.1.get().expect("it was registered").vacate();
    }
}

fn register(registry: &Registry<Value>, name: u8) -> (Arc<Value>, SlotKey<Value>) {
    let value = Arc::new(Value(name, OnceLock::new()));
    let key = *value.1.get_or_init(|| registry.put(&value));
    (value, key)
}

fn name(key: SlotKey<Value>) -> Option<u8> {
    key.find().map(|value| value.0)
}

#[test]
fn a_thread_finds_its_own_value_or_none_as_its_slot_passes_to_another() {
    explore(3, || {
        let registry = Registry::new();
        let (handle, key) = register(&registry, 1);
        scope(|threads| {
            threads.spawn(move || drop(handle));
            threads.spawn(|| {
                let (_handle, key) = register(&registry, 2);
                assert_eq!(name(key), Some(2));
            });
            assert_ne!(name(key), Some(2));
        });
        assert_eq!(name(key), None);
    });
}

//! Leaks that are meant.

use std::sync::Mutex;

/// Lets threads and thread-locals share `value` for good.
pub fn forever<T>(value: T) -> &'static T {
    let leaked = Box::leak(Box::new(value));
    keep_reachable(leaked);
    leaked
}

/// Keeps a pointer to what a test leaks on purpose, so that a leak checker reports only the rest.
pub fn keep_reachable<T: ?Sized>(leaked: &T) {
    static LEAKED: Mutex<Vec<usize>> = Mutex::new(Vec::new());
    LEAKED.lock().unwrap().push(std::ptr::from_ref(leaked).addr());
}

//! A global allocator that keeps accounts for each thread.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Usage {
    pub allocations: usize,
    /// Bytes allocated, less bytes freed.
    pub growth: isize,
}

thread_local! {
    static USAGE: Cell<Usage> = const { Cell::new(Usage { allocations: 0, growth: 0 }) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn record(allocations: usize, growth: isize) {
    let _ = USAGE.try_with(|usage| {
        let old = usage.get();
        usage
            .set(Usage { allocations: old.allocations + allocations, growth: old.growth + growth });
    });
}

// SAFETY: every call goes on to `System` unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        record(1, layout.size().cast_signed());
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        record(0, -layout.size().cast_signed());
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}

/// What the calling thread allocates during `f`.
pub fn usage(f: impl FnOnce()) -> Usage {
    let before = USAGE.get();
    f();
    let after = USAGE.get();
    Usage {
        allocations: after.allocations - before.allocations,
        growth: after.growth - before.growth,
    }
}

#[track_caller]
pub fn assert_allocates_nothing(f: impl FnOnce()) {
    assert_eq!(usage(f).allocations, 0);
}

#[test]
fn the_accounts_show_an_allocation_and_a_leak() {
    let mut kept = None;
    let used = usage(|| {
        drop(std::hint::black_box(Box::new(1_u8)));
        kept = Some(std::hint::black_box(Box::new(1_u64)));
    });
    assert_eq!(used, Usage { allocations: 2, growth: 8 });
}

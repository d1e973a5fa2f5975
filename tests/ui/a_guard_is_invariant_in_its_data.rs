use aqs_locks::{ReadGuard, ReentrantGuard, WriteGuard};

// Each of these would let a short-lived `&str` into a lock of `&'static str`. A `ReadGuard` could
// do it by upgrading.

fn reentrant<'g, 's>(guard: ReentrantGuard<'g, &'static str>) -> ReentrantGuard<'g, &'s str> {
    guard
}

fn write<'g, 's>(guard: WriteGuard<'g, &'static str>) -> WriteGuard<'g, &'s str> {
    guard
}

fn read<'g, 's>(guard: ReadGuard<'g, &'static str>) -> ReadGuard<'g, &'s str> {
    guard
}

fn main() {}

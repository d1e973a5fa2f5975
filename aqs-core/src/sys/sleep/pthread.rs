//! Sleeping on an address through a table of pthread condition variables.
//!
//! On Apple's systems `atomic-wait` goes through libc++, whose wait has no timed form and whose
//! wake-up reaches no other kind of sleeper. std's `Condvar` allocates on most unixes, so it will
//! not do.
//!
//! A table is mapped when a copy of this crate first needs it, and never unmapped: another copy may
//! be waking through it even as this one is unloaded. Its id is bits 16 to 47 of its address.

use std::alloc::{Layout, handle_alloc_error};
use std::mem::MaybeUninit;
use std::ptr;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU32, fence};
use std::time::Duration;

use super::last_error;

/// Prime, so that the same offset in many stacks spreads over the table.
const BUCKETS: usize = 251;

/// Well within what Apple's timed wait accepts.
const LONGEST_SLEEP: Duration = Duration::from_secs(40 * 24 * 60 * 60);

const ID_SHIFT: u32 = 16;
/// A table's address leaves these bits of its id clear. They are set, so that no id is small.
const ID_FILLER: u32 = 0b11;
const TABLE_ALIGNMENT: usize = (ID_FILLER as usize + 1) << ID_SHIFT;

type Table = [Bucket; BUCKETS];

/// Only pthread calls touch it, through raw pointers.
#[repr(C)]
struct Bucket {
    mutex: libc::pthread_mutex_t,
    condvar: libc::pthread_cond_t,
}

pub(crate) fn own_table_id() -> u32 {
    id_of(own_table())
}

/// # Safety
/// `table_id` came from some copy's `own_table_id`.
pub(crate) unsafe fn sleep_in_table(word: &AtomicU32, table_id: u32, timeout: Option<Duration>) {
    let bucket = bucket_of(word, table_id);
    // SAFETY: the id names a table, so the pair is initialized and never moves. It is only used
    // together. This thread holds the mutex when it waits and when it unlocks.
    last_error::isolate(|| unsafe {
        let (mutex, condvar) = (&raw mut (*bucket).mutex, &raw mut (*bucket).condvar);
        libc::pthread_mutex_lock(mutex);
        // Relaxed: a waker changes the word before it takes the mutex.
        if word.load(Relaxed) == table_id {
            match timeout {
                None => libc::pthread_cond_wait(condvar, mutex),
                Some(timeout) => timed_wait(condvar, mutex, &limit(timeout.min(LONGEST_SLEEP))),
            };
        }
        libc::pthread_mutex_unlock(mutex);
    });
}

/// # Safety
/// `table_id` came from some copy's `own_table_id`.
pub(crate) unsafe fn wake_in_table(word: *const AtomicU32, table_id: u32) {
    let bucket = bucket_of(word, table_id);
    // SAFETY: as in `sleep_in_table`. Passing through the mutex waits out a sleeper that has read the
    // old value and is not yet waiting.
    last_error::isolate(|| unsafe {
        libc::pthread_mutex_lock(&raw mut (*bucket).mutex);
        libc::pthread_mutex_unlock(&raw mut (*bucket).mutex);
        libc::pthread_cond_broadcast(&raw mut (*bucket).condvar);
    });
}

fn id_of(table: *mut Table) -> u32 {
    // Pairs with the fence in `bucket_of`, through the word that carries the table id: whoever finds
    // it there sees the table initialized.
    fence(Release);
    (table.expose_provenance() >> ID_SHIFT) as u32 | ID_FILLER
}

fn bucket_of(word: *const AtomicU32, table_id: u32) -> *mut Bucket {
    fence(Acquire);
    // The mappings that a system places by itself agree in every bit above the 48th.
    let above = own_table().addr() as u64 & (u64::MAX << (ID_SHIFT + u32::BITS));
    let table = above | u64::from(table_id & !ID_FILLER) << ID_SHIFT;
    ptr::with_exposed_provenance_mut::<Bucket>(table as usize).wrapping_add(word.addr() % BUCKETS)
}

/// Of two threads that race to make it, the loser's table stays unused.
fn own_table() -> *mut Table {
    static TABLE: AtomicPtr<Table> = AtomicPtr::new(ptr::null_mut());
    // Acquire: pairs with the Release below, so that the table is initialized.
    let table = TABLE.load(Acquire);
    if !table.is_null() {
        return table;
    }
    let new = new_table();
    TABLE.compare_exchange(table, new, AcqRel, Acquire).err().unwrap_or(new)
}

/// Mapped and not allocated, since the allocator may be what waits.
#[cold]
fn new_table() -> *mut Table {
    let bytes = TABLE_ALIGNMENT + size_of::<Table>();
    let (access, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANON);
    // SAFETY: a new mapping at a place of the system's choice disturbs no other.
    let start = unsafe { libc::mmap(ptr::null_mut(), bytes, access, flags, -1, 0) };
    let table =
        start.map_addr(|start| start.wrapping_add(TABLE_ALIGNMENT) & !(TABLE_ALIGNMENT - 1));
    let is_ready = start != libc::MAP_FAILED
        // SAFETY: the table lies within the mapping, which nobody else knows yet.
        && (0..BUCKETS).all(|index| unsafe { initialize(table.cast::<Bucket>().add(index)) });
    if !is_ready {
        handle_alloc_error(Layout::new::<Table>());
    }
    table.cast()
}

/// Returns whether the system had the means.
///
/// # Safety
/// `bucket` can be written, and is not in use.
unsafe fn initialize(bucket: *mut Bucket) -> bool {
    let mut attributes = MaybeUninit::uninit();
    let attributes = attributes.as_mut_ptr();
    // SAFETY: the caller vouches for `bucket`, and `attributes` is used only once initialized.
    unsafe {
        (&raw mut (*bucket).mutex).write(libc::PTHREAD_MUTEX_INITIALIZER);
        if libc::pthread_condattr_init(attributes) != 0 {
            return false;
        }
        #[cfg(not(target_vendor = "apple"))]
        if libc::pthread_condattr_setclock(attributes, libc::CLOCK_MONOTONIC) != 0 {
            return false;
        }
        let error = libc::pthread_cond_init(&raw mut (*bucket).condvar, attributes);
        libc::pthread_condattr_destroy(attributes);
        error == 0
    }
}

// Apple's systems cannot choose a condition variable's clock, but can wait for a length of time.
#[cfg(target_vendor = "apple")]
unsafe extern "C" {
    #[link_name = "pthread_cond_timedwait_relative_np"]
    fn timed_wait(
        condvar: *mut libc::pthread_cond_t,
        mutex: *mut libc::pthread_mutex_t,
        timeout: *const libc::timespec,
    ) -> libc::c_int;
}

#[cfg(not(target_vendor = "apple"))]
use libc::pthread_cond_timedwait as timed_wait;

/// What `timed_wait` takes: the length itself on Apple's systems, and elsewhere when it will end.
fn limit(timeout: Duration) -> libc::timespec {
    // SAFETY: it is made of integers. Some systems give it padding fields, so no literal will do.
    let mut time: libc::timespec = unsafe { std::mem::zeroed() };
    if cfg!(not(target_vendor = "apple")) {
        // SAFETY: it writes only `time`.
        unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut time) };
    }
    let end = Duration::new(time.tv_sec as _, time.tv_nsec as _) + timeout;
    (time.tv_sec, time.tv_nsec) = (end.as_secs() as _, end.subsec_nanos() as _);
    time
}

/// The table id that another copy of this crate would have.
#[cfg(all(test, target_os = "linux", not(aqs_pthread)))]
pub(crate) fn another_table_id() -> u32 {
    id_of(new_table())
}

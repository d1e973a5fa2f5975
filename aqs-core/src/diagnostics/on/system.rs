//! What the diagnostics take from the system directly, so as to keep clear of the program's
//! allocator and of its locks (invariant 4).

use std::cell::RefCell;
use std::fmt;
use std::hash::Hash;
use std::io::Write;

use allocator_api2::alloc::System;
use allocator_api2::boxed::Box;
use rustc_hash::FxBuildHasher;

use crate::locked::Locked;

pub(super) use crate::unwind::contain;

/// A `Vec` in the system's memory. Sort it only in the unstable ways: the others allocate.
pub(super) type List<T> = allocator_api2::vec::Vec<T, System>;

pub(super) const fn list<T>() -> List<T> {
    List::new_in(System)
}

pub(super) fn collect<T>(items: impl IntoIterator<Item = T>) -> List<T> {
    let mut list = list();
    list.extend(items);
    list
}

/// A `HashMap` in the system's memory.
pub(super) type Map<K, V> = hashbrown::HashMap<K, V, FxBuildHasher, System>;

pub(super) const fn map<K, V>() -> Map<K, V> {
    Map::with_hasher_in(FxBuildHasher, System)
}

/// Removes an entry, and gives memory back once the map is mostly empty.
pub(super) fn remove<K: Hash + Eq, V>(map: &mut Map<K, V>, key: &K) -> Option<V> {
    let value = map.remove(key);
    if map.capacity() > 8 * map.len() + 64 {
        map.shrink_to(2 * map.len());
    }
    value
}

/// A value under the crate's internal lock, which the diagnostics do not watch.
pub(super) struct Guarded<T>(Locked<RefCell<T>>);

impl<T> Guarded<T> {
    pub(super) const fn new(value: T) -> Self {
        Self(Locked::new(RefCell::new(value), ()))
    }

    #[inline]
    pub(super) fn with<R>(&self, f: impl FnOnce(&mut T) -> R) -> R {
        f(&mut self.0.lock().borrow_mut())
    }
}

pub(super) fn leak<T>(value: T) -> &'static T {
    Box::leak(Box::new_in(value, System))
}

/// Prints in one piece, and without std's lock on stderr, which a deadlocked thread may hold.
pub(super) fn print(text: impl fmt::Display) {
    let mut bytes = list();
    _ = writeln!(bytes, "{text}");
    cfg_select! {
        unix => {
            use std::os::fd::FromRawFd;
            // SAFETY: it is stderr's descriptor, and is never closed through this.
            let file = unsafe { std::fs::File::from_raw_fd(libc::STDERR_FILENO) };
            _ = std::mem::ManuallyDrop::new(file).write_all(&bytes);
        }
        windows => {
            use std::os::windows::io::{AsRawHandle, FromRawHandle};
            // SAFETY: it is stderr's handle, and is never closed through this.
            let file = unsafe { std::fs::File::from_raw_handle(std::io::stderr().as_raw_handle()) };
            _ = std::mem::ManuallyDrop::new(file).write_all(&bytes);
        }
        _ => {
            _ = std::io::stderr().write_all(&bytes);
        }
    }
}

/// Runs `job` on a new thread, and returns whether there was one to be had.
pub(super) fn spawn<F: FnOnce() + Send + 'static>(job: F) -> bool {
    start(move || _ = contain(job))
}

#[cfg(any(unix, windows))]
fn start<F: FnOnce() + Send + 'static>(job: F) -> bool {
    use std::ffi::c_void;
    use std::ptr::{null, null_mut};

    /// # Safety
    /// `job` is the box made below, and this is its only use.
    unsafe fn unbox<F>(job: *mut c_void) -> F {
        // SAFETY: the caller's promise.
        Box::into_inner(unsafe { Box::from_raw_in(job.cast(), System) })
    }

    let job = Box::into_raw(Box::new_in(job, System)).cast();
    let has_started = cfg_select! {
        unix => {{
            extern "C" fn run<F: FnOnce()>(job: *mut c_void) -> *mut c_void {
                // SAFETY: a thread that starts owns the box.
                (unsafe { unbox::<F>(job) })();
                null_mut()
            }
            let mut thread = std::mem::MaybeUninit::uninit();
            // SAFETY: `F` is `Send` and `'static`, and `thread` is read only once it has been set.
            unsafe {
                let has_started = libc::pthread_create(thread.as_mut_ptr(), null(), run::<F>, job) == 0;
                if has_started {
                    libc::pthread_detach(thread.assume_init());
                }
                has_started
            }
        }}
        windows => {{
            use windows_sys::Win32::{Foundation::CloseHandle, System::Threading::CreateThread};
            extern "system" fn run<F: FnOnce()>(job: *mut c_void) -> u32 {
                // SAFETY: a thread that starts owns the box.
                (unsafe { unbox::<F>(job) })();
                0
            }
            // SAFETY: `F` is `Send` and `'static`, and the handle is this call's own.
            unsafe {
                let thread = CreateThread(null(), 0, Some(run::<F>), job, 0, null_mut());
                if !thread.is_null() {
                    CloseHandle(thread);
                }
                !thread.is_null()
            }
        }}
    };
    if !has_started {
        // SAFETY: no thread has the box.
        drop(unsafe { unbox::<F>(job) });
    }
    has_started
}

#[cfg(not(any(unix, windows)))]
fn start(job: impl FnOnce() + Send + 'static) -> bool {
    std::thread::Builder::new().spawn(job).is_ok()
}

/// Where a thread is on its way out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Life {
    Running,
    /// It has begun its thread-local destructors, and this system does not say if it is done.
    Ending,
    #[allow(dead_code, reason = "not every system can tell")]
    Ended,
}

/// The system's number for the calling thread, where it can tell whether a thread is left.
pub(super) fn own_number() -> i32 {
    cfg_select! {
        all(any(target_os = "linux", target_os = "android"), not(miri)) => {
            // SAFETY: it takes nothing, and cannot fail.
            unsafe { libc::syscall(libc::SYS_gettid) as i32 }
        }
        _ => 0,
    }
}

/// How far the thread with this number has got, which has begun its thread-local destructors. If
/// the number has gone to a new thread, the old one passes for running.
pub(super) fn life_of_exiting(number: i32) -> Life {
    cfg_select! {
        all(any(target_os = "linux", target_os = "android"), not(miri)) => {
            // SAFETY: the signal 0 is not sent: it only asks whether this process has the thread.
            if unsafe { libc::syscall(libc::SYS_tgkill, libc::getpid(), number, 0) } == 0 {
                return Life::Running;
            }
            let is_gone = std::io::Error::last_os_error().raw_os_error() == Some(libc::ESRCH);
            if is_gone { Life::Ended } else { Life::Ending }
        }
        _ => {
            let _ = number;
            Life::Ending
        }
    }
}

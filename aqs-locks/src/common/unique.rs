//! Numbers that no other copy of this crate in the process ever has.
//!
//! A program and a library that it loads each have their own statics, so their counters give the
//! same numbers. What they share is the address space. Each copy reserves some addresses and never
//! gives them back, even when it is unloaded, and each address stands for many numbers.
//!
//! Counts fall into blocks that double in size. The first takes one page, for 2^27 counts or more.
//! Nothing here allocates or waits.

use std::alloc::{Layout, handle_alloc_error};
use std::num::NonZeroU64;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The bits that tell two mappings apart. Systems place them all within 2^48 bytes of each other.
const ADDRESS_BITS: u32 = if usize::BITS < 48 { usize::BITS } else { 48 };
const PAGE_BITS: u32 = 12;
/// An address stands for 2 to the power of this many numbers, which leaves their top bit free.
const SPREAD_BITS: u32 = 63 - ADDRESS_BITS;
const BLOCKS: usize = (u64::BITS - PAGE_BITS - SPREAD_BITS + 1) as usize;

static THIS_COPY: Numbering = Numbering::new();

/// This copy's number for `count`. Different counts have different numbers.
pub(crate) fn number(count: NonZeroU64) -> NonZeroU64 {
    THIS_COPY.number(count)
}

/// The reverse of [`number`]; `None` for another copy's number.
pub(crate) fn count(number: NonZeroU64) -> Option<u64> {
    THIS_COPY.count(number)
}

/// Each block's first address, or 0 until it is needed. `Relaxed`: an entry is set once and
/// publishes nothing. Whoever is shown a number with Acquire sees its block.
struct Numbering([AtomicUsize; BLOCKS]);

impl Numbering {
    const fn new() -> Self {
        Self([const { AtomicUsize::new(0) }; BLOCKS])
    }

    fn number(&self, count: NonZeroU64) -> NonZeroU64 {
        let block = block_of(count.get());
        let address = match self.0[block].load(Relaxed) {
            0 => self.open(block),
            address => address,
        };
        count.saturating_add(first_number(address))
    }

    fn count(&self, number: NonZeroU64) -> Option<u64> {
        self.0.iter().enumerate().find_map(|(block, address)| {
            let address = Some(address.load(Relaxed)).filter(|&address| address != 0)?;
            number.get().checked_sub(first_number(address)).filter(|&n| block_of(n) == block)
        })
    }

    /// Of two threads that race here, the loser's addresses stay unused.
    #[cold]
    fn open(&self, block: usize) -> usize {
        let bytes = Layout::array::<[u8; 1 << PAGE_BITS]>(1 << block)
            .expect("no count gets this far in centuries");
        let address = reserve(bytes.size()).unwrap_or_else(|| handle_alloc_error(bytes));
        self.0[block].compare_exchange(0, address, Relaxed, Relaxed).err().unwrap_or(address)
    }
}

/// The first block whose 2^block pages stand for more numbers than `count`.
fn block_of(count: u64) -> usize {
    (u64::BITS - (count >> (PAGE_BITS + SPREAD_BITS)).leading_zeros()) as usize
}

fn first_number(address: usize) -> u64 {
    (address as u64 % (1 << ADDRESS_BITS)) << SPREAD_BITS
}

/// Takes addresses for good, with no memory behind them.
fn reserve(bytes: usize) -> Option<usize> {
    cfg_select! {
        all(unix, not(any(miri, target_env = "newlib"))) => {
            let (anywhere, flags) = (std::ptr::null_mut(), libc::MAP_PRIVATE | libc::MAP_ANON);
            // SAFETY: a new mapping at a place of the system's choice disturbs no other.
            let start = unsafe { libc::mmap(anywhere, bytes, libc::PROT_NONE, flags, -1, 0) };
            (start != libc::MAP_FAILED).then(|| start.addr())
        }
        all(windows, not(miri)) => {
            use windows_sys::Win32::System::Memory::{MEM_RESERVE, PAGE_NOACCESS, VirtualAlloc};
            // SAFETY: a new reservation at a place of the system's choice disturbs no other.
            let start = unsafe { VirtualAlloc(std::ptr::null(), bytes, MEM_RESERVE, PAGE_NOACCESS) };
            (!start.is_null()).then(|| start.addr())
        }
        // No library can be loaded here, so it is enough that one copy's blocks do not overlap.
        _ => Some(bytes),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    /// Both ends of the first few blocks.
    fn counts() -> impl Iterator<Item = NonZeroU64> {
        let ends = (0..6).map(|block| 1 << (PAGE_BITS + SPREAD_BITS + block));
        ends.flat_map(|end| [end - 1, end]).chain([1, 2]).filter_map(NonZeroU64::new)
    }

    #[test]
    fn copies_share_no_number_and_each_knows_its_own() {
        let copies = [const { Numbering::new() }; 3];
        let mut seen = HashSet::new();
        for count in counts() {
            for (index, copy) in copies.iter().enumerate() {
                let number = copy.number(count);
                assert!(seen.insert(number) && number.get() < 1 << 63);
                assert_eq!((copy.number(count), copy.count(number)), (number, Some(count.get())));
                assert_eq!(copies[(index + 1) % copies.len()].count(number), None);
            }
        }
    }
}

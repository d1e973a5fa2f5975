//! A point in the plane under a `StampedLock`: moved under the write lock, measured under an
//! optimistic read, and moved from the origin by converting a read stamp.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;

use aqs_locks::{Stamp, StampedLock};

/// The coordinates are atomics because an optimistic read races with writers.
#[derive(Default)]
struct Point {
    lock: StampedLock,
    bits: [AtomicU64; 2],
}

impl Point {
    fn move_by(&self, [dx, dy]: [f64; 2]) {
        let stamp = self.lock.write();
        let [x, y] = self.get();
        self.set([x + dx, y + dy]);
        self.unlock(stamp);
    }

    /// Also says whether it got by without the read lock.
    fn distance_from_origin(&self) -> (f64, bool) {
        if let Some(stamp) = self.lock.try_optimistic_read() {
            let [x, y] = self.get();
            if self.lock.validate(stamp) {
                return ((x * x + y * y).sqrt(), true);
            }
        }
        let stamp = self.lock.read();
        let [x, y] = self.get();
        self.unlock(stamp);
        ((x * x + y * y).sqrt(), false)
    }

    fn move_if_at_origin(&self, to: [f64; 2]) -> bool {
        let mut stamp = self.lock.read();
        if self.get() == [0.0; 2] {
            stamp = self.lock.try_convert_to_write(stamp).unwrap_or_else(|| {
                self.unlock(stamp); // Others read too, so wait for them like any writer.
                self.lock.write()
            });
        }
        let moves = stamp.is_write() && self.get() == [0.0; 2];
        if moves {
            self.set(to);
        }
        self.unlock(stamp);
        moves
    }

    fn get(&self) -> [f64; 2] {
        self.bits.each_ref().map(|bits| f64::from_bits(bits.load(Relaxed)))
    }

    fn set(&self, to: [f64; 2]) {
        self.bits.iter().zip(to).for_each(|(bits, value)| bits.store(value.to_bits(), Relaxed));
    }

    fn unlock(&self, stamp: Stamp) {
        self.lock.unlock(stamp).expect("the stamp is this lock's, and is used once");
    }
}

const STEP: [f64; 2] = [3.0, 4.0];
const STEPS: u32 = 100_000;

fn main() {
    let point = Point::default();

    let movers = thread::scope(|scope| {
        let threads = [(); 4].map(|()| scope.spawn(|| point.move_if_at_origin(STEP)));
        threads.into_iter().filter_map(|thread| thread.join().unwrap().then_some(())).count()
    });
    assert_eq!(movers, 1);
    println!("4 threads tried to move the point from the origin, and {movers} did");

    thread::scope(|scope| {
        scope.spawn(|| (1..STEPS).for_each(|_| point.move_by(STEP)));
        let mut optimistic_reads = 0;
        for _ in 0..STEPS {
            let (distance, optimistic) = point.distance_from_origin();
            assert_eq!(distance % 5.0, 0.0, "x and y are from different moves");
            optimistic_reads += u32::from(optimistic);
        }
        println!(
            "measured it {STEPS} times as it moved, {optimistic_reads} of them without locking"
        );
    });

    let (distance, _) = point.distance_from_origin();
    assert_eq!(distance, 5.0 * f64::from(STEPS));
    println!("it ends at {:?}, {distance} from the origin", point.get());
}

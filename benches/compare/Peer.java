import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.concurrent.locks.StampedLock;
import java.util.stream.Collectors;

/**
 * The workloads of `rows` on the JDK's locks. Arguments: workload, threads, then its own numbers.
 *
 * <p>For each input line "millis rounds" it prints its threads' system ids, waits for a line while
 * they are pinned, runs, and prints the nanoseconds taken and each thread's operations.
 */
public class Peer {
    interface Work {
        long run(int thread) throws Exception;
    }

    /** The fields that a lock guards, with padding behind them. */
    static final class Data {
        long count, noise = 1, third, fourth, pad1, pad2, pad3, pad4, pad5, pad6, pad7, pad8;
    }

    static volatile boolean stop;
    static volatile long sink;

    public static void main(String[] arguments) throws Exception {
        int[] numbers = Arrays.stream(arguments).skip(1).mapToInt(Integer::parseInt).toArray();
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in));
        for (String line; (line = input.readLine()) != null; ) {
            int threads = numbers[0], rounds = (int) Math.min(Long.parseLong(line.split(" ")[1]), 1 << 30);
            long millis = Long.parseLong(line.split(" ")[0]) * (1 + threads / 32);
            Data data = new Data();
            AtomicLong writes = new AtomicLong();
            Work work = switch (arguments[0]) {
                case "lock" -> lock(data, writes, numbers[1] == 1, numbers[2], numbers[3]);
                case "read-write" -> readWrite(data, writes, numbers[1], numbers[2]);
                case "stamped" -> stamped(data);
                case "semaphore" -> semaphore(numbers[1], numbers[2], numbers[3]);
                case "latch" -> latch(threads, rounds);
                case "barrier" -> barrier(threads, rounds);
                case "ping-pong" -> pingPong(rounds);
                case "buffer" -> buffer(threads, numbers[1], rounds);
                case "broadcast" -> broadcast(threads - 1, rounds);
                default -> throw new IllegalArgumentException(arguments[0]);
            };
            String result = sample(input, threads, millis, work);
            if (data.count != writes.get()) throw new AssertionError("lost a write");
            System.out.println(result);
        }
    }

    static String sample(BufferedReader input, int threads, long millis, Work work) throws Exception {
        long[] ids = new long[threads], operations = new long[threads];
        long[] starts = new long[threads], ends = new long[threads];
        CountDownLatch ready = new CountDownLatch(threads), go = new CountDownLatch(1);
        Thread[] workers = new Thread[threads];
        stop = false;
        for (int i = 0; i < threads; i++) {
            int index = i;
            workers[i] = new Thread(() -> {
                try {
                    Path self = Files.readSymbolicLink(Path.of("/proc/thread-self"));
                    ids[index] = Long.parseLong(self.getFileName().toString());
                    ready.countDown();
                    go.await();
                    starts[index] = System.nanoTime();
                    operations[index] = work.run(index);
                    ends[index] = System.nanoTime();
                } catch (Exception error) {
                    error.printStackTrace();
                    System.exit(1);
                }
            });
            workers[i].start();
        }
        ready.await();
        System.out.println(joined(ids));
        input.readLine();
        go.countDown();
        workers[0].join(millis);
        stop = true;
        for (Thread worker : workers) worker.join();
        long elapsed = Arrays.stream(ends).max().getAsLong() - Arrays.stream(starts).min().getAsLong();
        return elapsed + " " + joined(operations);
    }

    static String joined(long[] numbers) {
        return Arrays.stream(numbers).mapToObj(Long::toString).collect(Collectors.joining(" "));
    }

    static long seed(int thread) {
        return 0x9E3779B97F4A7C15L * (thread + 1);
    }

    static long steps(long value, int count) {
        for (int i = 0; i < count; i++) {
            value ^= value << 13;
            value ^= value >>> 7;
            value ^= value << 17;
        }
        return value;
    }

    static Work lock(Data data, AtomicLong writes, boolean fair, int inside, int outside) {
        ReentrantLock lock = new ReentrantLock(fair);
        return thread -> {
            long done = 0, random = seed(thread);
            for (; !stop; done++) {
                lock.lock();
                data.count++;
                data.noise = steps(data.noise, inside);
                lock.unlock();
                random = steps(random, outside);
            }
            sink = random;
            writes.addAndGet(done);
            return done;
        };
    }

    static Work readWrite(Data data, AtomicLong writes, int writesIn10000, int steps) {
        ReentrantReadWriteLock lock = new ReentrantReadWriteLock();
        long below = ((long) writesIn10000 << 32) / 10000;
        return thread -> {
            long done = 0, written = 0, seen = 0, random = seed(thread);
            for (; !stop; done++) {
                if (random >>> 32 < below) {
                    lock.writeLock().lock();
                    data.count++;
                    data.noise = steps(data.noise, steps);
                    lock.writeLock().unlock();
                    written++;
                } else {
                    lock.readLock().lock();
                    seen += steps(data.noise, steps);
                    lock.readLock().unlock();
                }
                random = steps(random, steps);
            }
            sink = seen;
            writes.addAndGet(written);
            return done;
        };
    }

    static Work stamped(Data data) {
        StampedLock lock = new StampedLock();
        return thread -> {
            long done = 0, seen = 0;
            for (; !stop; done++) {
                long stamp = lock.tryOptimisticRead();
                long sum = data.count + data.noise + data.third + data.fourth;
                if (!lock.validate(stamp)) throw new AssertionError("nobody writes");
                seen += sum;
            }
            sink = seen;
            return done;
        };
    }

    static Work semaphore(int permits, int inside, int outside) {
        Semaphore semaphore = new Semaphore(permits);
        return thread -> {
            long done = 0, random = seed(thread);
            for (; !stop; done++) {
                semaphore.acquireUninterruptibly();
                random = steps(random, inside);
                semaphore.release();
                random = steps(random, outside);
            }
            sink = random;
            return done;
        };
    }

    static Work latch(int threads, int rounds) {
        CountDownLatch[] latches = new CountDownLatch[rounds];
        Arrays.setAll(latches, round -> new CountDownLatch(threads));
        return thread -> {
            for (CountDownLatch latch : latches) {
                latch.countDown();
                latch.await();
            }
            return rounds;
        };
    }

    static Work barrier(int threads, int rounds) {
        CyclicBarrier barrier = new CyclicBarrier(threads);
        return thread -> {
            for (int round = 0; round < rounds; round++) barrier.await();
            return rounds;
        };
    }

    /** A lock, two Conditions and two counters. */
    static final class Monitor {
        final ReentrantLock lock = new ReentrantLock();
        final Condition[] changed = {lock.newCondition(), lock.newCondition()};
        long first, second;
    }

    static Work pingPong(int rounds) {
        Monitor monitor = new Monitor();
        return thread -> {
            for (int round = 0; round < rounds; round++) {
                monitor.lock.lock();
                while (monitor.first % 2 != thread) monitor.changed[thread].await();
                monitor.first++;
                monitor.changed[1 - thread].signal();
                monitor.lock.unlock();
            }
            return rounds;
        };
    }

    static Work buffer(int threads, int capacity, int rounds) {
        Monitor monitor = new Monitor();
        return thread -> {
            int side = thread < threads / 2 ? 0 : 1;
            for (int round = 0; round < rounds; round++) {
                monitor.lock.lock();
                while (monitor.first - monitor.second == (side == 0 ? capacity : 0)) monitor.changed[side].await();
                if (side == 0) monitor.first++;
                else monitor.second++;
                monitor.changed[1 - side].signal();
                monitor.lock.unlock();
            }
            return rounds;
        };
    }

    static Work broadcast(int waiters, int rounds) {
        Monitor monitor = new Monitor();
        return thread -> {
            for (long round = 0; round < rounds; round++) {
                monitor.lock.lock();
                if (thread == 0) {
                    while (monitor.second != round * waiters) monitor.changed[0].await();
                    monitor.first++;
                    monitor.changed[1].signalAll();
                } else {
                    while (monitor.first == round) monitor.changed[1].await();
                    if (++monitor.second % waiters == 0) monitor.changed[0].signal();
                }
                monitor.lock.unlock();
            }
            return rounds;
        };
    }
}

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.util.*;
import java.util.concurrent.*;
import java.util.concurrent.locks.*;
import java.util.function.BooleanSupplier;

/**
 * Runs scripts on java.util.concurrent. Each line of input is a synchronizer to start afresh with,
 * or one step. Each line of output is what can be seen once every thread has come to rest.
 */
public class Oracle {
    public static void main(String[] args) throws Exception {
        var input = new BufferedReader(new InputStreamReader(System.in));
        var actors = new TreeMap<String, Actor>();
        Subject subject = null;
        for (String line; (line = input.readLine()) != null; ) {
            String[] words = line.split("[(), ]+");
            if (Character.isUpperCase(line.charAt(0))) {
                actors.values().forEach(Actor::dismiss);
                actors.clear();
                subject = Subject.of(Words.from(words, 0));
            } else {
                if (!actors.containsKey(words[0])) actors.put(words[0], new Actor(words[0], subject));
                actors.get(words[0]).begin(Words.from(words, 1));
            }
            System.out.println(atRest(subject, actors.values()));
        }
    }

    /** Rest is when every blocked thread has had another try, and that has changed nothing. */
    static String atRest(Subject subject, Collection<Actor> actors) {
        for (String before = look(subject, actors); ; ) {
            actors.forEach(Actor::tryAgain);
            String after = look(subject, actors);
            if (after.equals(before)) return after;
            before = after;
        }
    }

    static String look(Subject subject, Collection<Actor> actors) {
        var sight = new StringBuilder();
        for (Actor actor : actors) sight.append(actor.report());
        return sight + subject.state(actors.stream().filter(Actor::isBlocked).count());
    }

    /** A call or a synchronizer: a name, perhaps an operand, and last perhaps a form. */
    record Words(String name, String first, String last) {
        static Words from(String[] words, int start) {
            return new Words(words[start], words[Math.min(start + 1, words.length - 1)], words[words.length - 1]);
        }

        int number() { return Integer.parseInt(first); }
    }

    static final class Actor extends Thread {
        private static final ThreadMXBean THREADS = ManagementFactory.getThreadMXBean();
        private final Semaphore go = new Semaphore(0);
        private final Subject subject;
        private volatile Words call;
        private volatile boolean started;
        private volatile String outcome = "", own = "";

        Actor(String name, Subject subject) {
            super(name);
            this.subject = subject;
            setDaemon(true);
            start();
        }

        @Override public void run() {
            for (go.acquireUninterruptibly(); call != null; go.acquireUninterruptibly()) {
                started = true;
                String result = perform();
                String me = getName() + ".";
                own = fact(me + "writes", subject.writes()) + fact(me + "reads", subject.reads())
                    + fact(me + "interrupted", isInterrupted());
                outcome = result;
            }
        }

        private String perform() {
            try {
                return call.name.equals("ClearInterrupt") ? "" + interrupted() : subject.call(call);
            } catch (InterruptedException e) { return "interrupted";
            } catch (IllegalMonitorStateException e) { return "not-held";
            } catch (TimeoutException e) { return "timed-out";
            } catch (BrokenBarrierException e) { return "broken";
            } catch (ActionFailed e) { return "action-failed";
            } catch (Exception e) { return e.getClass().getName(); }
        }

        void begin(Words next) {
            if (next.name.equals("Interrupt")) {
                interrupt();
                return;
            }
            call = next;
            started = false;
            outcome = "blocked";
            go.release();
            // A brief wait has to run out. It may then wait, with no time limit, to get a lock back.
            State asleep = next.last.equals("ForAnHour") || next.last.equals("UntilLater") ? State.TIMED_WAITING : State.WAITING;
            until(() -> !isBlocked() || started && getState() == asleep);
        }

        /**
         * A thread that has been woken still looks asleep for a while, so its state proves nothing.
         * But it may be woken for no reason, and between two parks it has had one whole try.
         */
        void tryAgain() {
            for (int round = 0; round < 2 && isBlocked(); round++) {
                long before = parks();
                LockSupport.unpark(this);
                until(() -> !isBlocked() || parks() > before);
            }
        }

        @SuppressWarnings("deprecation") // JDK 17 has no other way to get the id.
        private long parks() { return THREADS.getThreadInfo(getId()).getWaitedCount(); }

        boolean isBlocked() { return outcome.equals("blocked"); }

        String report() { return outcome.isEmpty() ? "" : getName() + "=" + outcome + " " + own; }

        void dismiss() {
            call = null;
            go.release();
        }
    }

    static void until(BooleanSupplier done) {
        long start = System.nanoTime();
        while (!done.getAsBoolean()) {
            long waited = System.nanoTime() - start;
            if (waited > TimeUnit.MINUTES.toNanos(1)) throw new AssertionError("a thread neither returns nor parks");
            if (waited > 10_000) LockSupport.parkNanos(waited / 4);
        }
    }

    /** What is zero, false or empty is left out. */
    static String fact(String name, Object value) {
        String text = String.valueOf(value);
        return text.isEmpty() || text.equals("0") || text.equals("false") ? "" : name + "=" + text + " ";
    }

    /** The JDK lists the queue from its end. */
    static String queue(Collection<Thread> threads) { return queue("queue", threads); }

    static String queue(String name, Collection<Thread> threads) {
        var names = new LinkedList<String>();
        threads.forEach(thread -> names.addFirst(thread.getName()));
        return fact(name, String.join(",", names));
    }

    static String owner(Thread owner) { return fact("owner", owner == null ? "" : owner.getName()); }

    interface Untimed { void call() throws InterruptedException; }
    interface Timed { boolean call(long time, TimeUnit unit) throws InterruptedException; }

    static String inForm(String form, Untimed forever, Untimed interruptibly, BooleanSupplier attempt, Timed timed)
            throws InterruptedException {
        switch (form) {
            case "Forever" -> forever.call();
            case "Interruptibly" -> interruptibly.call();
            case "Try" -> { return attempt.getAsBoolean() ? "ok" : "refused"; }
            default -> { return timed.call(nanos(form), NANOSECONDS) ? "ok" : "timed-out"; }
        }
        return "ok";
    }

    static long nanos(String form) {
        return switch (form) {
            case "ForNoTime" -> 0;
            case "Briefly" -> 100_000;
            default -> TimeUnit.HOURS.toNanos(1);
        };
    }

    static String ok(Runnable action) {
        action.run();
        return "ok";
    }

    interface Subject {
        String call(Words call) throws Exception;

        /** Where the JDK does not show its queue, {@code blocked} stands for the length. */
        String state(long blocked);

        default int writes() { return 0; }

        default int reads() { return 0; }

        static Subject of(Words kind) {
            boolean fair = kind.last.equals("Fair");
            return switch (kind.name) {
                case "Lock" -> new Exclusive(fair);
                case "ReadWrite" -> new ReadWrite(fair);
                case "Semaphore" -> new Permits(kind.number(), fair);
                case "Latch" -> new Latch(kind.number());
                case "Stamped" -> new Stamped();
                case "Barrier" -> new Barrier(kind.number());
                default -> throw new IllegalArgumentException(kind.name);
            };
        }
    }

    interface WithConditions extends Subject {
        Lock side(String mode);

        Condition condition(int index);

        int getWaitQueueLength(Condition condition);

        Collection<Thread> waiting(Condition condition);

        @Override default String call(Words call) throws InterruptedException {
            if (call.name.equals("Acquire") || call.name.equals("Release")) {
                Lock lock = side(call.first);
                if (call.name.equals("Release")) return ok(lock::unlock);
                return inForm(call.last, lock::lock, lock::lockInterruptibly, lock::tryLock, lock::tryLock);
            }
            Condition condition = condition(call.number());
            if (call.name.equals("Wait")) {
                return inForm(call.last, condition::awaitUninterruptibly, condition::await, null, condition::await);
            }
            if (call.name.equals("ListWaiting")) {
                return "waiting-" + String.join(",", waiting(condition).stream().map(Thread::getName).toList());
            }
            int before = getWaitQueueLength(condition);
            if (call.name.equals("Signal")) condition.signal(); else condition.signalAll();
            int left = getWaitQueueLength(condition);
            return "moved-" + (before - left) + "-left-" + left;
        }
    }

    static final class Exclusive extends ReentrantLock implements WithConditions {
        private final Condition[] conditions = {newCondition(), newCondition()};

        Exclusive(boolean fair) { super(fair); }

        public Lock side(String mode) { return this; }

        public Condition condition(int index) { return conditions[index]; }

        public Collection<Thread> waiting(Condition condition) { return getWaitingThreads(condition); }

        public int writes() { return getHoldCount(); }

        public String state(long blocked) {
            return owner(getOwner()) + fact("written", isLocked()) + fact("queued", getQueueLength()) + queue(getQueuedThreads());
        }
    }

    static final class ReadWrite extends ReentrantReadWriteLock implements WithConditions {
        private final Condition[] conditions = {writeLock().newCondition(), writeLock().newCondition()};

        ReadWrite(boolean fair) { super(fair); }

        public Lock side(String mode) { return mode.equals("Read") ? readLock() : writeLock(); }

        public Condition condition(int index) { return conditions[index]; }

        public Collection<Thread> waiting(Condition condition) { return getWaitingThreads(condition); }

        public int writes() { return getWriteHoldCount(); }

        public int reads() { return getReadHoldCount(); }

        public String state(long blocked) {
            return owner(getOwner()) + fact("written", isWriteLocked()) + fact("reads", getReadLockCount())
                + fact("queued", getQueueLength()) + queue(getQueuedThreads())
                + queue("writers", getQueuedWriterThreads()) + queue("readers", getQueuedReaderThreads());
        }
    }

    static final class Permits extends Semaphore implements Subject {
        Permits(int permits, boolean fair) { super(permits, fair); }

        public String call(Words call) throws InterruptedException {
            if (call.name.equals("Drain")) return "" + drainPermits();
            int n = call.number();
            return switch (call.name) {
                case "Give" -> ok(() -> release(n));
                case "Reduce" -> ok(() -> reducePermits(n));
                default -> inForm(call.last, () -> acquireUninterruptibly(n), () -> acquire(n), () -> tryAcquire(n),
                    (time, unit) -> tryAcquire(n, time, unit));
            };
        }

        public String state(long blocked) {
            return fact("permits", availablePermits()) + fact("queued", getQueueLength()) + queue(getQueuedThreads());
        }
    }

    static final class Latch extends CountDownLatch implements Subject {
        Latch(int count) { super(count); }

        public String call(Words call) throws InterruptedException {
            return call.name.equals("CountDown") ? ok(this::countDown) : inForm(call.last, null, this::await, null, this::await);
        }

        public String state(long blocked) { return fact("count", getCount()) + fact("queued", blocked); }
    }

    static final class Stamped extends StampedLock implements Subject {
        /** The latest stamp of each mode, and one that was kept. */
        private final Map<String, Long> slots = new ConcurrentHashMap<>();

        Stamped() {
            for (String slot : List.of("Write", "Read", "Optimistic", "Kept")) slots.put(slot, tryOptimisticRead());
        }

        public String call(Words call) throws InterruptedException {
            if (call.name.equals("Acquire")) return acquire(call.first.equals("Write"), call.last);
            if (call.name.equals("TryOptimistic")) return file(tryOptimisticRead(), "refused");
            if (call.name.equals("TryUnlockWrite")) return "" + tryUnlockWrite();
            if (call.name.equals("TryUnlockRead")) return "" + tryUnlockRead();
            long stamp = slots.get(call.first);
            return switch (call.name) {
                case "Keep" -> ok(() -> slots.put("Kept", stamp));
                case "Validate" -> "" + validate(stamp);
                case "ToWrite" -> file(tryConvertToWriteLock(stamp), "refused");
                case "ToRead" -> file(tryConvertToReadLock(stamp), "refused");
                case "ToOptimistic" -> file(tryConvertToOptimisticRead(stamp), "refused");
                case "UnlockWrite" -> ok(() -> unlockWrite(stamp));
                case "UnlockRead" -> ok(() -> unlockRead(stamp));
                default -> ok(() -> unlock(stamp));
            };
        }

        private String acquire(boolean write, String form) throws InterruptedException {
            long stamp = switch (form) {
                case "Forever" -> write ? writeLock() : readLock();
                case "Interruptibly" -> write ? writeLockInterruptibly() : readLockInterruptibly();
                case "Try" -> write ? tryWriteLock() : tryReadLock();
                default -> write ? tryWriteLock(nanos(form), NANOSECONDS) : tryReadLock(nanos(form), NANOSECONDS);
            };
            return file(stamp, form.equals("Try") ? "refused" : "timed-out");
        }

        private String file(long stamp, String ifNone) {
            if (stamp == 0) return ifNone;
            String slot = isWriteLockStamp(stamp) ? "Write" : isReadLockStamp(stamp) ? "Read" : "Optimistic";
            slots.put(slot, stamp);
            return slot;
        }

        public String state(long blocked) {
            return fact("written", isWriteLocked()) + fact("reads", getReadLockCount()) + fact("queued", blocked);
        }
    }

    static final class ActionFailed extends RuntimeException {}

    static final class Barrier implements Subject {
        private final CyclicBarrier barrier;
        private volatile boolean spoiled;
        private volatile int actions;

        Barrier(int parties) {
            barrier = new CyclicBarrier(parties, () -> {
                actions++;
                if (!spoiled) return;
                spoiled = false;
                throw new ActionFailed();
            });
        }

        public String call(Words call) throws Exception {
            return switch (call.name) {
                case "Reset" -> ok(barrier::reset);
                case "SpoilAction" -> ok(() -> spoiled = true);
                default -> "" + (call.last.equals("Interruptibly") ? barrier.await() : barrier.await(nanos(call.last), NANOSECONDS));
            };
        }

        public String state(long blocked) {
            return fact("waiting", barrier.getNumberWaiting()) + fact("broken", barrier.isBroken()) + fact("actions", actions);
        }
    }
}

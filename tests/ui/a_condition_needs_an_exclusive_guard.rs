use aqs_conditions::Condition;
use aqs_locks::ReentrantReadWriteLock;

fn main() {
    let lock = ReentrantReadWriteLock::new(0);
    Condition::new().wait(&mut lock.read());
}

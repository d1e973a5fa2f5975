use aqs_core::{Exclusive, Shared};

fn exclusive_on_shared(synchronizer: &impl Shared<Arg = ()>) {
    synchronizer.release(());
}

fn shared_on_exclusive(synchronizer: &impl Exclusive<Arg = ()>) {
    synchronizer.release_shared(());
}

fn main() {}

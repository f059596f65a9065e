//! Fails a test in which a task of the server panicked. Tokio would only print that.

use std::{cell::Cell, panic, sync::Once, thread};

thread_local! {
    // `#[tokio::test]` runs a test and all of its tasks on one thread.
    static HAS_PANICKED: Cell<bool> = const { Cell::new(false) };
}

/// Asserts, when it is dropped, that nothing has panicked on this thread.
pub struct PanicCheck(());

impl PanicCheck {
    pub fn new() -> Self {
        static HOOK: Once = Once::new();
        HOOK.call_once(|| {
            let print = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                HAS_PANICKED.set(true);
                print(info);
            }));
        });
        Self(())
    }
}

impl Drop for PanicCheck {
    fn drop(&mut self) {
        assert!(!HAS_PANICKED.take() || thread::panicking(), "a task panicked: see above");
    }
}

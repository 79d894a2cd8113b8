//! How many threads there is room for, and their stacks.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::memory;

/// The stack of every thread that evaluates expressions, which nest as deeply as the reader allows.
pub const STACK_BYTES: usize = 256 << 20;

/// How much of a limited address space may go to stacks, which reserve far more than they use.
fn room_for_stacks() -> usize {
    memory::address_space_limit().and_then(|bytes| usize::try_from(bytes / 4).ok()).unwrap_or(usize::MAX)
}

/// [`STACK_BYTES`], or less where even one such stack would crowd the address space.
pub fn affordable_stack_bytes() -> usize {
    STACK_BYTES.min(room_for_stacks() / 2)
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// `wanted`, or as many as the address space has stacks for.
pub fn affordable_threads(wanted: usize) -> usize {
    wanted.min(room_for_stacks() / STACK_BYTES).max(1)
}

/// A thread on which expressions may be evaluated.
pub fn deep_thread() -> std::thread::Builder {
    std::thread::Builder::new().stack_size(affordable_stack_bytes())
}

/// A thread that panics ends the whole analysis, so a poisoned lock needs no error of its own.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

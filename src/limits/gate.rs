//! A place at which work can be made to wait.

use std::sync::{Condvar, Mutex};

use super::lock;

#[derive(Debug, Default)]
pub struct Gate {
    is_closed: Mutex<bool>,
    opened: Condvar,
}

impl Gate {
    pub fn close(&self) {
        *lock(&self.is_closed) = true;
        super::pulse::beat();
    }

    pub fn open(&self) {
        *lock(&self.is_closed) = false;
        self.opened.notify_all();
    }

    pub(super) fn pass(&self) {
        drop(self.opened.wait_while(lock(&self.is_closed), |is_closed| *is_closed));
    }
}

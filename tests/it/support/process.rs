//! What Linux tells of a server's process, and signals to it.

use std::fs;
use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

use super::Server;

/// Ample on a busy machine for what takes a second on an idle one.
const SETTLING: Duration = Duration::from_secs(20);

/// Whether `holds` comes true in time.
pub fn eventually(mut holds: impl FnMut() -> bool) -> bool {
    let began = Instant::now();
    while !holds() {
        if began.elapsed() > SETTLING {
            return false;
        }
        sleep(Duration::from_millis(25));
    }
    true
}

impl Server {
    /// Whether a compute thread is running or waiting for a core, which holds however busy the machine is.
    pub fn is_computing(&self) -> bool {
        let threads = fs::read_dir(format!("/proc/{}/task", self.process.id())).unwrap().flatten();
        let mut states = threads.filter_map(|thread| fs::read_to_string(thread.path().join("stat")).ok());
        states.any(|state| state.contains("(kozo-compute) R"))
    }

    /// Whether all computing stops in time. Several looks in a row rule out a pause on a lock.
    pub fn comes_to_rest(&self) -> bool {
        let mut quiet_looks = 0;
        eventually(|| {
            quiet_looks = if self.is_computing() { 0 } else { quiet_looks + 1 };
            quiet_looks == 4
        })
    }

    pub fn resident_megabytes(&self) -> f64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.process.id())).unwrap();
        let line = status.lines().find(|line| line.starts_with("VmRSS:")).unwrap();
        line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap() / 1024.0
    }

    pub fn terminate(&self) {
        let sent = Command::new("sh").args(["-c", &format!("kill -TERM {}", self.process.id())]).status();
        assert!(sent.unwrap().success());
    }
}

//! Runs a command and writes `EXIT WALL_SECONDS CPU_SECONDS PEAK_KIB` to a file.
//!
//! usage: launcher REPORT COMMAND [ARGUMENT...]
//!
//! Linux counts the memory of a parent into its child's peak. Under Python no reading would be
//! below Python's own size; under this program the floor is about 2 MiB.

use std::ffi::{c_int, c_long};
use std::process::Command;
use std::time::Instant;
use std::{env, fs, io};

const RUSAGE_CHILDREN: c_int = -1;
const MAXRSS_PER_KIB: c_long = if cfg!(target_os = "macos") { 1024 } else { 1 };

#[repr(C)]
#[derive(Default)]
struct Time {
    seconds: c_long,
    #[cfg(target_os = "macos")]
    microseconds: c_int,
    #[cfg(not(target_os = "macos"))]
    microseconds: c_long,
}

impl Time {
    fn as_seconds(&self) -> f64 {
        self.seconds as f64 + self.microseconds as f64 / 1e6
    }
}

#[repr(C)]
#[derive(Default)]
struct Usage {
    user: Time,
    system: Time,
    maxrss: c_long,
    unused: [c_long; 13],
}

unsafe extern "C" {
    fn getrusage(who: c_int, usage: *mut Usage) -> c_int;
}

fn main() -> io::Result<()> {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let [report, program, arguments @ ..] = &arguments[..] else {
        return Err(io::Error::other("usage: launcher REPORT COMMAND [ARGUMENT...]"));
    };
    let start = Instant::now();
    let status = Command::new(program).args(arguments).status()?;
    let wall = start.elapsed().as_secs_f64();
    let mut usage = Usage::default();
    // SAFETY: `Usage` has the layout of `struct rusage`, and the call only writes to it.
    if unsafe { getrusage(RUSAGE_CHILDREN, &mut usage) } != 0 {
        return Err(io::Error::last_os_error());
    }
    let cpu = usage.user.as_seconds() + usage.system.as_seconds();
    let (code, peak) = (status.code().unwrap_or(-1), usage.maxrss / MAXRSS_PER_KIB);
    fs::write(report, format!("{code} {wall} {cpu} {peak}"))
}

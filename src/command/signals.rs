//! Ends the command on a signal, and takes its unfinished files with it.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub(super) use system::install;

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// The files to remove on a signal. No signal ends the command while this is held, so a file is
/// never there without being listed, and several outputs appear all together or not at all.
pub(super) fn unfinished_files() -> MutexGuard<'static, Vec<PathBuf>> {
    system::watch();
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(unix)]
mod system {
    use std::sync::atomic::{AtomicBool, Ordering};
    use std::sync::{Arc, LazyLock, Once, mpsc};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
    use signal_hook::iterator::Signals;
    use signal_hook::{flag, low_level};

    const INTERRUPTED: i32 = 130;

    /// Most runs write no file, and so start no thread to clean up.
    static NOTHING_TO_REMOVE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(true.into()));

    /// Where a handler cannot be set, the signal just has its usual effect.
    pub fn install() {
        let _ = flag::register_conditional_shutdown(SIGINT, INTERRUPTED, NOTHING_TO_REMOVE.clone());
        // Once this one is caught, a write beyond `ulimit -f` fails like one to a full disk.
        let _ = flag::register(SIGXFSZ, Arc::default());
    }

    pub fn watch() {
        static STARTED: Once = Once::new();
        STARTED.call_once(|| {
            let (ready, is_ready) = mpsc::channel();
            // The thread sets the handlers itself, so that none is set if it cannot start.
            let _ = std::thread::Builder::new().stack_size(64 << 10).spawn(move || {
                let others = [SIGTERM, SIGHUP, SIGQUIT, SIGXCPU].into_iter();
                let ignored = ignored_signals();
                let others = others.filter(|signal| ignored >> (signal - 1) & 1 == 0);
                if let Ok(mut signals) = Signals::new(others.chain([SIGINT])) {
                    NOTHING_TO_REMOVE.store(false, Ordering::SeqCst);
                    let _ = ready.send(());
                    signals.forever().for_each(end);
                }
            });
            let _ = is_ready.recv();
        });
    }

    /// A bit for each signal that must stay ignored, as `nohup` arranges. Where the system does not
    /// tell, a hangup is left alone.
    fn ignored_signals() -> u64 {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
        mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(1 << (SIGHUP - 1))
    }

    fn end(signal: i32) {
        let files = super::unfinished_files();
        for file in files.iter() {
            let _ = std::fs::remove_file(file);
        }
        if signal != SIGINT {
            let _ = low_level::emulate_default_handler(signal);
        }
        low_level::exit(128 + signal);
    }
}

#[cfg(not(unix))]
mod system {
    pub fn install() {}

    pub fn watch() {}
}

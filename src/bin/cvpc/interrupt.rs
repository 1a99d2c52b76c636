//! Ctrl-C and SIGTERM as the end of the input, so that a live run writes what it has and reports.

use std::io::{self, PipeReader, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

/// `timeout` sends its signal twice, which is not a second request.
const ECHO: Duration = Duration::from_millis(500);

static ALARM: OnceLock<PipeReader> = OnceLock::new();
static HAPPENED: AtomicBool = AtomicBool::new(false);
static RELEASED: AtomicBool = AtomicBool::new(false);

/// From now on the first signal ends the input, and the second the process.
pub fn catch() -> io::Result<()> {
    let (alarm, mut trigger) = io::pipe()?;
    let mut signals = Signals::new([SIGINT, SIGTERM])?;
    ALARM.get_or_init(|| alarm);
    thread::Builder::new().spawn(move || {
        let mut first: Option<Instant> = None;
        for signal in signals.forever() {
            match first {
                None if !RELEASED.load(Ordering::SeqCst) => {
                    first = Some(Instant::now());
                    HAPPENED.store(true, Ordering::SeqCst);
                    let _ = trigger.write(&[0]);
                }
                Some(first) if first.elapsed() < ECHO => {}
                _ => _ = emulate_default_handler(signal),
            }
        }
    })?;
    Ok(())
}

/// Everything is written: input can be read again, and a signal ends the process.
pub fn release() {
    RELEASED.store(true, Ordering::SeqCst);
}

pub fn happened() -> bool {
    HAPPENED.load(Ordering::SeqCst)
}

/// It becomes readable when the input should end.
pub fn alarm() -> Option<BorrowedFd<'static>> {
    ALARM.get().filter(|_| !RELEASED.load(Ordering::SeqCst)).map(AsFd::as_fd)
}

//! How a serial line is set up, for the service port and for a digitizer alike.

use std::io;

use nix::libc::{CLOCAL, CREAD, IGNBRK, IGNPAR, INPCK};
use serial2::Settings;

/// 8N1 without flow control, whatever the program before has left.
pub(crate) fn raw(mut settings: Settings, baud: u32) -> io::Result<Settings> {
    settings.set_raw();
    settings.set_baud_rate(baud)?;
    let termios = settings.as_termios_mut();
    // Receive, and do not hang up when the carrier line falls.
    termios.c_cflag |= CREAD | CLOCAL;
    // A byte with a parity or framing error reads as NUL, and so do bytes lost in a break.
    // Passed on or left out, they could turn one number into another.
    termios.c_iflag = termios.c_iflag & !(IGNPAR | IGNBRK) | INPCK;
    Ok(settings)
}

//! The edge of the module: what JavaScript calls, and what it supplies. `web/module.ts` is the
//! other side. The clock is imported by `ori_runtime::clock`.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use ori_runtime::{PrintHandler, Stream};

use crate::Request;

/// How much a program may print. The page keeps all of it in memory.
const MOST_OUTPUT: usize = 16_000_000;

/// Where the bytes of a `write` go.
#[repr(u32)]
enum Channel {
    Stdout = 1,
    Stderr = 2,
    Reply = 3,
    /// The message of a Rust panic, after which the module traps.
    Bug = 4,
}

// SAFETY: each function touches only the bytes that it is given, and only during the call.
#[link(wasm_import_module = "host")]
unsafe extern "C" {
    fn read_request(start: *mut u8, len: usize);
    fn write(channel: Channel, start: *const u8, len: usize);
    fn fill_randomly(start: *mut u8, len: usize);
}

/// Answers the request that the host holds, which is so many bytes of JSON.
// SAFETY: nothing else has this name.
#[unsafe(no_mangle)]
extern "C" fn answer(len: usize) {
    std::panic::set_hook(Box::new(|panic| send(Channel::Bug, &panic.to_string())));
    let mut bytes = vec![0; len];
    // SAFETY: the vector has that many bytes.
    unsafe { read_request(bytes.as_mut_ptr(), len) };
    let request: Request = serde_json::from_slice(&bytes).expect("`ori.js` makes the request");
    send(Channel::Reply, &request.answer(Arc::new(Output::default())).to_string());
}

fn send(channel: Channel, text: &str) {
    // SAFETY: these are the bytes of the text.
    unsafe { write(channel, text.as_ptr(), text.len()) }
}

#[derive(Default)]
struct Output {
    written: AtomicUsize,
}

impl PrintHandler for Output {
    fn write(&self, stream: Stream, pieces: &[&str]) -> io::Result<()> {
        let bytes = pieces.iter().map(|piece| piece.len()).sum::<usize>();
        if self.written.fetch_add(bytes, Relaxed).saturating_add(bytes) > MOST_OUTPUT {
            // This ends the run, and the report of that has to fit.
            self.written.store(0, Relaxed);
            return Err(io::Error::other(format!("the limit is {MOST_OUTPUT} bytes")));
        }
        for piece in pieces {
            send(if stream == Stream::Stdout { Channel::Stdout } else { Channel::Stderr }, piece);
        }
        Ok(())
    }
}

/// The source of `std.math.rand` and `std.crypto.rand`. `playground/build` tells `getrandom` of it.
///
/// # Safety
/// The bytes must be valid for writing.
// SAFETY: this is the name and the signature that `getrandom` documents.
#[unsafe(no_mangle)]
unsafe extern "Rust" fn __getrandom_v03_custom(
    start: *mut u8,
    len: usize,
) -> Result<(), getrandom::Error> {
    // SAFETY: as the caller promises.
    unsafe { fill_randomly(start, len) };
    Ok(())
}

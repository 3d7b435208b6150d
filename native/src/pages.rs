//! Executable memory, and handing it to the VM.
//!
//! Each function gets fresh pages, which are written, made executable and never changed again. So
//! no page is writable and executable at once. They are unmapped when their machine is dropped.

use std::io;
use std::ptr::NonNull;

use memmap2::{Mmap, MmapMut};
use ori_vm::tier::Site;

use crate::translate::Attachments;

/// The machine code of one function, with all that it points at.
pub struct Code {
    pages: Mmap,
    _attachments: Attachments,
}

impl Code {
    pub fn new(bytes: &[u8], attachments: Attachments) -> io::Result<Code> {
        let mut pages = MmapMut::map_anon(bytes.len())?;
        pages.copy_from_slice(bytes);
        let pages = pages.make_exec()?;
        flush_instruction_cache(&pages);
        Ok(Code { pages, _attachments: attachments })
    }

    pub fn address(&self) -> usize {
        self.pages.as_ptr().expose_provenance()
    }
}

/// All the code of one machine. Nothing is ever taken out, since a thread may still be running it.
#[derive(Default)]
pub struct Store(Vec<Code>);

impl Store {
    /// Gives the code's address.
    pub fn keep(&mut self, code: Code) -> usize {
        self.0.push_mut(code).address()
    }

    /// Keeps code that was translated for a site of this store's machine, and lets the VM enter it.
    pub fn publish(&mut self, code: Code, site: &Site) {
        let start = NonNull::from(&self.0.push_mut(code).pages[0]);
        // SAFETY: `translate` has made it an entry for this site. The machine owns the store.
        unsafe { site.publish(start) };
    }
}

/// AArch64 does not see to it that fetched instructions are those last written.
#[cfg(all(target_arch = "aarch64", unix))]
fn flush_instruction_cache(code: &[u8]) {
    unsafe extern "C" {
        fn __clear_cache(start: *const u8, end: *const u8);
    }
    let range = code.as_ptr_range();
    // SAFETY: the range is mapped, and flushing it changes no contents.
    unsafe { __clear_cache(range.start, range.end) };
}

/// x86-64 needs no flush, and Windows does one when a page becomes executable.
#[cfg(not(all(target_arch = "aarch64", unix)))]
fn flush_instruction_cache(_: &[u8]) {}

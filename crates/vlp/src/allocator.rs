//! glibc's allocator, asking Linux for huge pages for large blocks. Grounding reads its
//! tables at random, and with small pages much of its time goes into translating addresses.
//! It also words the end of a process that gets no more memory.

#![expect(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::{c_int, c_void};

pub struct HugePages;

const LARGE: usize = 2 << 20;
const PAGE: usize = 4096;
const MADV_HUGEPAGE: c_int = 14;
const M_ARENA_MAX: c_int = -8;

unsafe extern "C" {
    fn madvise(start: *mut c_void, length: usize, advice: c_int) -> c_int;
    fn mallopt(option: c_int, value: c_int) -> c_int;
    fn write(file: c_int, bytes: *const u8, length: usize) -> isize;
    fn _exit(status: c_int) -> !;
}

/// glibc gives each of the daemon's threads a heap of its own, and each heap creeps up to the
/// largest request it has seen. No more threads than cores run at once, so that many heaps will do.
pub fn share_heaps() {
    let cores = std::thread::available_parallelism().map_or(1, |cores| cores.get().min(64));
    // SAFETY: no other thread exists yet.
    unsafe { mallopt(M_ARENA_MAX, cores as c_int) };
}

#[inline]
fn advise(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() {
        out_of_memory();
    } else if size >= LARGE {
        let lead = block.addr() % PAGE;
        // SAFETY: the advice changes no content, and an error leaves everything as it was.
        unsafe { madvise(block.wrapping_sub(lead).cast(), size + lead, MADV_HUGEPAGE) };
    }
    block
}

/// Rust would abort. This ends as for any other limit, and allocates nothing on the way.
#[cold]
fn out_of_memory() -> ! {
    let message = "error: vlp goes beyond the memory that the system allows it\n  \
                   help: allow it more, or lower --max-ground-size to find the rule at fault\n";
    // SAFETY: the pointer comes with its length.
    unsafe {
        write(2, message.as_ptr(), message.len());
        _exit(3)
    }
}

// SAFETY: every call goes to `System` with the caller's own arguments.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advise(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advise(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        advise(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

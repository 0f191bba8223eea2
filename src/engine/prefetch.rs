//! Asking the processor to load memory before it is needed.

/// A loop fetches what it will need this many steps later. More hide longer waits, and apply less often.
pub const LOOK_AHEAD: usize = 2;

/// Does nothing that a program could observe, whatever the index. Unit propagation mostly waits for memory, and is
/// about a tenth faster with it.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    let _address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and every x86-64 processor has the instruction.
    unsafe {
        std::arch::x86_64::_mm_prefetch(_address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
}

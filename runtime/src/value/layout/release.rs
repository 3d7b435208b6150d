//! Letting go of a reference, and freeing what dies with it: last field first.

use std::mem::ManuallyDrop;
use std::sync::atomic::Ordering;

use super::{Heap, Opaque, Role, Value, destructors, kind, list, memory, record, string};
use crate::Table;
use crate::value::descend;

/// Deeper blocks wait in a list, so that a long chain cannot overflow the native stack.
const DEEPEST: u32 = 128;

/// Takes the words by value, so that callers need not keep the value in memory.
///
/// # Safety
/// They must be those of an owner, which is not used again.
#[inline(never)]
pub(super) unsafe fn release(tag: u64, payload: u64) {
    let owner = ManuallyDrop::new(Value { tag, payload });
    // SAFETY: as the caller promises, and each postponed value is a dead block.
    unsafe {
        if is_last(&owner) {
            let mut postponed = Vec::new();
            free(&owner, 0, &mut postponed);
            while let Some(dead) = postponed.pop() {
                free(&dead, 0, &mut postponed);
            }
        }
    }
}

/// Gives up an owner's reference, and says whether the block is now dead.
///
/// # Safety
/// The value must be an owner.
#[inline(always)]
unsafe fn is_last(owner: &Value) -> bool {
    // SAFETY: an owner is a pointer.
    let count = unsafe { owner.count() };
    // A sole owner needs no atomic write: nobody else can reach the count.
    count.load(Ordering::Acquire) == 1 || count.fetch_sub(1, Ordering::AcqRel) == 1
}

type Postponed = Vec<ManuallyDrop<Value>>;

/// # Safety
/// The part must belong to a dead block, and is not used again.
#[inline(always)]
unsafe fn release_part(part: &Value, depth: u32, postponed: &mut Postponed) {
    // SAFETY: the part's reference is ours to give up.
    unsafe {
        if part.is_owner() && is_last(part) {
            free(part, depth + 1, postponed);
        }
    }
}

/// # Safety
/// The value must point at a dead block.
unsafe fn free(dead: &Value, depth: u32, postponed: &mut Postponed) {
    // SAFETY: the tag says what the block is, and nobody else can reach it.
    unsafe {
        if dead.kind() != kind::RECORD || depth > DEEPEST {
            return free_other(dead, depth, postponed);
        }
        let fields = dead.fields();
        let mut rest = fields;
        if let [others @ .., last] = fields
            && last.is_owner()
            && last.tag & 0xffff_00ff == Role::Guard.tag(0) | 3
        {
            if destructors::revive(dead) {
                return;
            }
            rest = others;
        }
        for field in rest.iter().rev() {
            release_part(field, depth, postponed);
        }
        memory::free(dead.block(), record::block_bytes(fields.len()));
    }
}

/// # Safety
/// As for [`free`].
#[inline(never)]
unsafe fn free_other(dead: &Value, depth: u32, postponed: &mut Postponed) {
    // SAFETY: the tag says what the block is, and nobody else can reach it.
    unsafe {
        match dead.kind() {
            _ if depth > DEEPEST => postponed.push(ManuallyDrop::new(std::ptr::read(dead))),
            kind::LIST => {
                list::Header::free(dead.block(), |part| release_part(part, depth, postponed));
            }
            kind::LONG_STR => string::Header::free(dead.block()),
            kind::MAP | kind::SET => {
                let table = Heap::<Table>::free(dead.block());
                table.dismantle(destructors::exist(), &mut |part| {
                    release_part(&ManuallyDrop::new(part), depth, postponed);
                });
            }
            _ => {
                let content = Heap::<Box<dyn Opaque>>::free(dead.block());
                descend(|| drop(content));
            }
        }
    }
}

/// Gives up a guard's reference, and frees it if that was the last.
///
/// # Safety
/// The value must be an owner of a guard, and is not used again.
pub(super) unsafe fn release_guard(guard: &Value) -> bool {
    // SAFETY: a guard is a record of one field that owns nothing.
    unsafe {
        let is_dead = is_last(guard);
        if is_dead {
            memory::free(guard.block(), record::block_bytes(1));
        }
        is_dead
    }
}

//! All that native code sees of the VM: the [`Bridge`], and the functions that it may call.

use std::any::Any;
use std::mem::{ManuallyDrop, MaybeUninit, offset_of};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use ori_runtime::{Fault, FunctionId, Value};

use crate::execute::cpu::{CodePointer, FramePointer, Registers, Session};
use crate::execute::dispatch::{self, Status};
use crate::execute::handlers;
use crate::tier::{Exit, ExitKind, MOST_REGISTERS, Saved};

/// Code that starts at a site. It is given the interpreter's frame, and how much deeper calls may
/// go. It takes over the references of the registers that it loads. It gives the tag of the frame's
/// result, with the payload in [`RESULT`], or else [`LEAVING`] or [`REFUSED`].
pub type Entry = unsafe extern "C" fn(*mut Bridge, *mut Value, u64) -> u64;

/// In place of a result's tag: the frame has saved itself with [`leave`].
pub const LEAVING: u64 = 1;
/// In place of a result's tag: the frame is not as the code expects, and has not been touched.
pub const REFUSED: u64 = 3;

/// What [`step`] gives.
pub const WENT_ON: u64 = 0;
pub const JUMPED: u64 = 1;
pub const FAILED: u64 = 2;

/// The slots of the frame on which an [isolated](crate::tier::Isolated) instruction runs.
pub const MOST_OPERANDS: usize = 64;

/// What native code and the VM share while it runs. Its address stays in a machine register.
#[repr(C)]
pub struct Bridge {
    session: *mut Session<'static>,
    stack_limit: usize,
    pool: *mut u8,
    stash: *mut Value,
    checkpoints: *mut u32,
    ticks: *mut u32,
    pub(super) result: [u64; 2],
    is_expected: u64,
    operands: [MaybeUninit<[u64; 2]>; MOST_OPERANDS],
    saved: [MaybeUninit<u64>; 2 * MOST_REGISTERS],
    /// The frames that have left, innermost first, and the values of their registers, in order.
    pub(super) left: Vec<*const Exit>,
    pub(super) values: Vec<Value>,
    pub(super) is_out_of_stack: bool,
    /// A Rust panic cannot unwind through native code, so it waits here.
    panic: Option<Box<dyn Any + Send>>,
}

/// No call may be made when the stack pointer is below this.
pub const STACK_LIMIT: usize = offset_of!(Bridge, stack_limit);
/// The address of this thread's free lists; see [`ori_runtime::abi::pool`].
pub const POOL: usize = offset_of!(Bridge, pool);
/// The address of the session's stash.
pub const STASH: usize = offset_of!(Bridge, stash);
/// The addresses of the countdowns of `Checkpoint` and `Tick`. At zero the handler has to run.
pub const CHECKPOINTS: usize = offset_of!(Bridge, checkpoints);
pub const TICKS: usize = offset_of!(Bridge, ticks);
/// Two words for what a function cannot give in a register.
pub const RESULT: usize = offset_of!(Bridge, result);
/// Set to one before leaving for a reason that compiling again would not remove.
pub const IS_EXPECTED: usize = offset_of!(Bridge, is_expected);
pub const OPERANDS: usize = offset_of!(Bridge, operands);
/// The words that [`Saved`] speaks of.
pub const SAVED: usize = offset_of!(Bridge, saved);

impl Bridge {
    /// # Safety
    /// The session must be the one that this thread is running.
    #[inline(always)]
    pub(super) unsafe fn new(session: *mut Session, stack_room: usize) -> Bridge {
        // SAFETY: as the caller promises.
        let (stash, (checkpoints, ticks)) =
            unsafe { ((&raw mut (*session).stash).cast(), (*session).context.countdowns()) };
        Bridge {
            session: session.cast(),
            stack_limit: stack_pointer().saturating_sub(stack_room),
            pool: ori_runtime::abi::pool::address(),
            stash,
            checkpoints,
            ticks,
            result: [0; 2],
            is_expected: 0,
            operands: [const { MaybeUninit::uninit() }; MOST_OPERANDS],
            saved: [const { MaybeUninit::uninit() }; 2 * MOST_REGISTERS],
            left: Vec::new(),
            values: Vec::new(),
            is_out_of_stack: false,
            panic: None,
        }
    }

    /// The function whose code has left because it was compiled for another case, if that is why.
    pub(super) fn missed(&self) -> Option<FunctionId> {
        // SAFETY: an exit lives as long as its code.
        let innermost = unsafe { &**self.left.first()? };
        (innermost.kind == ExitKind::Before && self.is_expected == 0).then_some(innermost.function)
    }

    #[inline(always)]
    pub(super) fn resume_any_panic(&mut self) {
        if let Some(panic) = self.panic.take() {
            resume_unwind(panic);
        }
    }
}

/// Near enough.
#[inline(always)]
fn stack_pointer() -> usize {
    let marker = MaybeUninit::<u8>::uninit();
    marker.as_ptr().addr()
}

/// # Safety
/// The bridge must be that of the running code.
#[inline(always)]
unsafe fn contain<R>(bridge: *mut Bridge, work: impl FnOnce() -> R) -> Option<R> {
    // SAFETY: as the caller promises.
    catch_unwind(AssertUnwindSafe(work))
        .map_err(|panic| unsafe { (*bridge).panic = Some(panic) })
        .ok()
}

/// A function that native code calls. Each has this type, so that one stub can call any of them.
pub type Helper = unsafe extern "C" fn(*mut Bridge, u64, u64) -> u64;

/// Has the handler of an isolated instruction do it, on the slots at [`OPERANDS`].
///
/// # Safety
/// `code` must be that of an [`Isolated`](crate::tier::Isolated) from the running program, and each
/// slot must hold the value that it stands for, or a scalar if the instruction only writes it.
pub unsafe extern "C" fn step(bridge: *mut Bridge, code: u64, _: u64) -> u64 {
    // SAFETY: as the caller promises.
    unsafe {
        let session = (*bridge).session;
        let frame = FramePointer::of((&raw mut (*bridge).operands).cast());
        let registers = Registers { code: CodePointer::from_bits(code), frame, int: 0, float: 0.0 };
        match contain(bridge, || dispatch::run_isolated(registers, session)) {
            Some(Status::Finished) => WENT_ON,
            Some(Status::Jumped) => JUMPED,
            Some(_) => FAILED,
            None => {
                (*session).fault = Some(Fault::internal("a handler panicked"));
                FAILED
            }
        }
    }
}

/// A function that takes the words of a map and of a key.
pub type EntryHelper = unsafe extern "C" fn(*mut Bridge, u64, u64, u64, u64) -> u64;

/// # Safety
/// The words must be those of a value.
#[inline(always)]
unsafe fn lent(tag: u64, payload: u64) -> ManuallyDrop<Value> {
    // SAFETY: as the caller promises.
    unsafe { std::mem::transmute([tag, payload]) }
}

/// Gives the tag of what `Lookup` gives, and leaves its payload in the second word of [`RESULT`].
///
/// # Safety
/// The words must be those of two values.
pub unsafe extern "C" fn lookup(
    bridge: *mut Bridge,
    map_tag: u64,
    map: u64,
    key_tag: u64,
    key: u64,
) -> u64 {
    // SAFETY: as the caller promises.
    unsafe {
        let (map, key, last) =
            (lent(map_tag, map), lent(key_tag, key), &mut (*(*bridge).session).last_entry);
        let found = contain(bridge, || handlers::find_entry(&map, &key, last).words());
        let [tag, payload] = found.unwrap_or(Value::NONE.words());
        (*bridge).result[1] = payload;
        tag
    }
}

/// Does `SetKey` with a clone of the value in [`RESULT`]. Gives zero, with nothing changed, if the
/// map is shared or cannot grow.
///
/// # Safety
/// The words must be those of three values, and nothing may be borrowed from the map.
pub unsafe extern "C" fn set_key(
    bridge: *mut Bridge,
    map_tag: u64,
    map: u64,
    key_tag: u64,
    key: u64,
) -> u64 {
    // SAFETY: as the caller promises.
    unsafe {
        let (mut map, key, last) =
            (lent(map_tag, map), lent(key_tag, key), &(*(*bridge).session).last_entry);
        // The clone comes first, since the value may be the map itself.
        let value = Value::clone(&lent((*bridge).result[0], (*bridge).result[1]));
        let hint = last.position_in(&map);
        let Some(table) = map.unshared_table() else { return 0 };
        contain(bridge, || handlers::put_entry(table, &key, value, hint).is_ok())
            .map_or(0, u64::from)
    }
}

/// Gives up a reference.
///
/// # Safety
/// The words must be those of a value, which is not used again.
pub unsafe extern "C" fn release(bridge: *mut Bridge, tag: u64, payload: u64) -> u64 {
    // SAFETY: as the caller promises.
    unsafe { contain(bridge, || drop(std::mem::transmute::<[u64; 2], Value>([tag, payload]))) };
    0
}

/// Gives a new block for a record.
pub extern "C" fn allocate(_: *mut Bridge, bytes: u64, _: u64) -> u64 {
    ori_runtime::abi::pool::allocate(bytes as usize).expose_provenance() as u64
}

/// Gives the tag of the receiver inside a trait object that is moved into a call, and leaves its
/// payload in the second word of [`RESULT`].
///
/// # Safety
/// The words must be those of a value, which is not used again if it is an owner.
pub unsafe extern "C" fn open_object(bridge: *mut Bridge, tag: u64, payload: u64) -> u64 {
    // SAFETY: as the caller promises.
    unsafe {
        let mut object = std::mem::transmute::<[u64; 2], Value>([tag, payload]);
        (*bridge).result =
            std::mem::transmute::<Value, [u64; 2]>(handlers::receiver_of(&mut object));
        contain(bridge, || drop(object));
        (*bridge).result[0]
    }
}

/// Takes over the registers of a frame that is leaving, and gives [`LEAVING`].
///
/// # Safety
/// `exit` must be the address of an [`Exit`] that is true of the frame, whose words are saved.
pub unsafe extern "C" fn leave(bridge: *mut Bridge, exit: u64, _: u64) -> u64 {
    // SAFETY: as the caller promises.
    unsafe {
        let (bridge, exit) =
            (&mut *bridge, &*std::ptr::with_exposed_provenance::<Exit>(exit as usize));
        let mut words = bridge.saved.iter();
        let mut next = || words.next().map_or(0, |word| word.assume_init());
        bridge.values.extend(exit.registers.iter().map(|&(_, saved)| {
            std::mem::transmute::<[u64; 2], Value>(match saved {
                Saved::Payload(tag) => [tag, next()],
                Saved::TagAndPayload => [next(), next()],
                Saved::Operand(slot) => bridge.operands[slot].assume_init(),
            })
        }));
        bridge.is_out_of_stack |= stack_pointer() <= bridge.stack_limit;
        bridge.left.push(exit);
    }
    LEAVING
}

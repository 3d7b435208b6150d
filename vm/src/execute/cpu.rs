//! What a handler works with.

use std::mem::ManuallyDrop;
use std::ptr;

use ori_bytecode::isa::STASH_SLOTS;
use ori_runtime::memory::Charge;
use ori_runtime::{Context, Fault, Value};

use super::stack::Link;
use crate::Machine;
use crate::link::{Address, Entry, SLOT_BYTES};
use crate::tier::Site;

/// No native has more parameters.
pub const MOST_NATIVE_ARGS: usize = 8;

/// A place in threaded code.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct CodePointer(*const u32);

/// The first register of a frame.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct FramePointer(*mut Value);

/// What goes from one handler to the next in machine registers.
#[derive(Clone, Copy)]
pub struct Registers {
    pub code: CodePointer,
    pub frame: FramePointer,
    pub int: i64,
    pub float: f64,
}

/// What stays in memory while a fiber runs.
pub struct Session<'a> {
    pub stack_end: *mut Value,
    pub constants: *const Value,
    pub code: CodePointer,
    pub entries: &'a [Entry],
    pub vtables: &'a [Box<[Entry]>],
    /// Those of the machine's tier, if it has one.
    pub sites: *const Site,
    pub machine: &'a Machine,
    pub context: &'a mut Context,
    slots: &'a mut Vec<Value>,
    stack_bytes: &'a mut Charge,
    /// Up to date only while no handler is running.
    pub registers: Registers,
    pub fault: Option<Fault>,
    /// Whether the fault comes from the second half of a fused instruction.
    pub is_second_half: bool,
    pub native_args: [Value; MOST_NATIVE_ARGS],
    pub last_entry: LastEntry,
    /// The pieces of a result, on their way to the caller. No task is suspended meanwhile.
    pub stash: [Value; STASH_SLOTS],
    /// Whether the session has moved to a native stack that was made for deep recursion.
    pub is_on_deep_stack: bool,
    /// In a debug build, whether a handler is running for native code, outside the code and stack.
    pub is_isolated: bool,
}

/// Where the last search of a map ended, so that `m[k] = (m[k] ?? 0) + 1` searches once. It is
/// only a guess: the key there is compared before it is relied on.
#[derive(Default)]
pub struct LastEntry {
    /// The map's address, or zero if the key was missing.
    pub map: u64,
    pub position: usize,
}

/// One instruction's view of the machine. It is taken apart by the optimiser and never in memory.
pub struct Cpu<'a> {
    /// As the instruction found them.
    pub received: Registers,
    /// For the next instruction. While decoding, `code` is the next word.
    pub registers: Registers,
    pub session: &'a mut Session<'a>,
    /// A handler's fast path has no calls on its rare paths, so it saves no registers.
    pub is_fast_path: bool,
    /// To be dropped on the way to the next instruction.
    pub garbage: ManuallyDrop<Value>,
}

/// Why a handler did not simply go on.
pub enum Break {
    Jump(CodePointer),
    /// Nothing has changed yet. The handler's slow path starts over.
    SlowPath,
    /// The same, for an instruction that may yet succeed, and has to pass the accumulators on.
    SlowPathKeepingAccumulators,
    /// The session has the fault, unless a clean-up is done.
    Stop,
}

pub type Control<T = ()> = Result<T, Break>;

impl CodePointer {
    pub fn at(machine: &Machine, address: Address) -> CodePointer {
        CodePointer(machine.code.as_ptr()).skip(address.0 as usize)
    }

    pub fn is_within(self, machine: &Machine) -> bool {
        machine.code.as_ptr_range().contains(&self.0)
    }

    pub fn address(self, machine: &Machine) -> Address {
        Address(((self.0.addr() - machine.code.as_ptr().addr()) / size_of::<u32>()) as u32)
    }

    #[inline(always)]
    pub fn to_bits(self) -> u64 {
        self.0.expose_provenance() as u64
    }

    #[inline(always)]
    pub fn from_bits(bits: u64) -> CodePointer {
        CodePointer(ptr::with_exposed_provenance(bits as usize))
    }

    #[inline(always)]
    pub fn skip(self, words: usize) -> CodePointer {
        CodePointer(self.0.wrapping_add(words))
    }

    #[inline(always)]
    pub fn offset(self, bytes: i32) -> CodePointer {
        CodePointer(self.0.wrapping_byte_offset(bytes as isize))
    }

    /// # Safety
    /// The linker must have written a `T` here.
    #[inline(always)]
    pub unsafe fn read<T>(self) -> T {
        // SAFETY: as the caller promises.
        unsafe { self.0.cast::<T>().read_unaligned() }
    }
}

impl FramePointer {
    pub fn at(slots: &mut Vec<Value>, base: usize) -> FramePointer {
        FramePointer(slots.as_mut_ptr().wrapping_add(base))
    }

    /// A frame outside the stack, which has no link.
    #[inline(always)]
    pub fn of(slots: *mut Value) -> FramePointer {
        FramePointer(slots)
    }

    pub fn base(self, slots: &[Value]) -> usize {
        (self.0.addr() - slots.as_ptr().addr()) / size_of::<Value>()
    }

    #[inline(always)]
    pub fn slot(self, offset: u32) -> *mut Value {
        self.0.wrapping_byte_add(offset as usize)
    }

    #[inline(always)]
    pub fn callee(self, caller_bytes: u32) -> FramePointer {
        FramePointer(self.slot(caller_bytes))
    }

    #[inline(always)]
    pub fn caller(self, caller_bytes: u32) -> FramePointer {
        FramePointer(self.0.wrapping_byte_sub(caller_bytes as usize))
    }

    #[inline(always)]
    pub fn link(self) -> *mut Link {
        self.0.wrapping_sub(1).cast()
    }
}

impl Registers {
    /// Pops the frame, and gives its caller a result.
    ///
    /// # Safety
    /// The frame must be one of the stack's, and own nothing any more.
    #[inline(always)]
    pub unsafe fn return_to_caller(&mut self, result: Value) {
        // SAFETY: the call wrote the link, and ends in the offset of a register of the caller.
        unsafe {
            let Link { resume_at, caller_bytes, .. } = self.frame.link().read();
            (self.code, self.frame) =
                (CodePointer::from_bits(resume_at), self.frame.caller(caller_bytes));
            self.int = result.bits() as i64;
            result.store(self.frame.slot(self.code.offset(-4).read()));
        }
    }
}

impl<'a> Session<'a> {
    pub fn new(
        machine: &'a Machine,
        context: &'a mut Context,
        slots: &'a mut Vec<Value>,
        stack_bytes: &'a mut Charge,
        registers: Registers,
    ) -> Session<'a> {
        Session {
            stack_end: slots.as_mut_ptr().wrapping_add(slots.len()),
            constants: machine.constants.as_ptr(),
            code: CodePointer::at(machine, Address(0)),
            entries: &machine.entries,
            vtables: &machine.vtables,
            sites: machine.tier().map_or(ptr::null(), |tier| tier.sites.as_ptr()),
            machine,
            context,
            slots,
            stack_bytes,
            registers,
            fault: None,
            is_second_half: false,
            native_args: [const { Value::VOID }; MOST_NATIVE_ARGS],
            last_entry: LastEntry::default(),
            stash: Default::default(),
            is_on_deep_stack: false,
            is_isolated: false,
        }
    }

    /// The first registers of the current frame.
    pub fn registers_of_frame(&self, count: u32) -> &[Value] {
        &self.slots[self.registers.frame.base(self.slots)..][..count as usize]
    }

    /// Makes sure of this many bytes from the start of the current frame, and gives that frame.
    pub fn ensure_stack(&mut self, bytes: u64) -> Result<FramePointer, Fault> {
        let frame = self.registers.frame;
        let room = (self.stack_end.addr() - frame.slot(0).addr()) as u64;
        if bytes <= room { Ok(frame) } else { self.grow_stack(frame, bytes) }
    }

    /// Makes room for this many bytes from the start of a frame, and returns where that is now.
    #[cold]
    pub fn grow_stack(&mut self, frame: FramePointer, bytes: u64) -> Result<FramePointer, Fault> {
        let base = frame.base(self.slots);
        let needed = base + (bytes / u64::from(SLOT_BYTES)) as usize;
        // Slots are touched a little ahead of their use, however much is reserved.
        let size = needed + (needed / 2).min(4096);
        let extra = size - self.slots.len();
        let no_memory = |_| Fault::out_of_memory(size as u128 * u128::from(SLOT_BYTES));
        self.stack_bytes.set(size * SLOT_BYTES as usize)?;
        self.slots.try_reserve(extra).map_err(no_memory)?;
        self.slots.resize_with(size, Value::default);
        self.stack_end = self.slots.as_mut_ptr().wrapping_add(size);
        Ok(FramePointer::at(self.slots, base))
    }
}

impl Cpu<'_> {
    /// Goes on only in the slow path. Must come before the instruction changes anything.
    #[inline(always)]
    pub fn slow_path_only(&self) -> Control {
        if self.is_fast_path {
            std::hint::cold_path();
            return Err(Break::SlowPath);
        }
        Ok(())
    }

    /// The same for an instruction that neither sets the accumulators nor loses them.
    #[inline(always)]
    pub fn slow_path_keeping_accumulators(&self) -> Control {
        self.slow_path_only().map_err(|_| Break::SlowPathKeepingAccumulators)
    }

    /// For a fused instruction that is about to fail.
    #[inline(always)]
    pub fn blame_second_half(&mut self) -> Control {
        self.slow_path_only().map(|()| self.session.is_second_half = true)
    }

    /// Fails an instruction that has not changed anything.
    #[inline(always)]
    pub fn fail<T>(&mut self, fault: impl FnOnce() -> Fault) -> Control<T> {
        self.slow_path_only()?;
        self.attempt(Err(fault()))
    }

    /// The value if there is one. Otherwise fails an instruction that has not changed anything.
    #[inline(always)]
    pub fn expect<T>(&mut self, value: Option<T>, fault: impl FnOnce() -> Fault) -> Control<T> {
        match value {
            Some(value) => Ok(value),
            None => self.fail(fault),
        }
    }

    #[inline(always)]
    pub fn attempt<T>(&mut self, result: Result<T, Fault>) -> Control<T> {
        result.map_err(|fault| {
            // A session ends at its first fault, so there is none to drop.
            std::mem::forget(self.session.fault.replace(fault));
            Break::Stop
        })
    }

    /// Drops a value, by the end of the instruction and in the order of these calls.
    #[inline(always)]
    pub fn discard(&mut self, value: Value) {
        drop(std::mem::replace(&mut *self.garbage, value));
    }

    /// Frees the accumulators' machine registers. `link::accumulators` has to know of each use.
    #[inline(always)]
    pub fn lose_accumulators(&mut self) {
        if cfg!(debug_assertions) {
            // Values that no program is likely to have, so that a later read is noticed.
            (self.registers.int, self.registers.float) = (i64::MIN + 12_345, -12_345e123);
        }
        #[cfg(all(tail_calls, target_arch = "x86_64"))]
        // SAFETY: no instruction runs. Whatever is in two registers counts as their value.
        unsafe {
            std::arch::asm!(
                "/* {} {} */",
                out(reg) self.registers.int,
                out(xmm_reg) self.registers.float,
                options(pure, nomem, nostack, preserves_flags),
            );
        }
    }

    #[inline(always)]
    pub fn jump_if(&self, condition: bool, to: CodePointer) -> Control {
        if condition {
            // Keeps this a branch, which the processor predicts far better than a chosen address.
            std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
            return Err(Break::Jump(to));
        }
        Ok(())
    }
}

//! How one handler gets to the next.
//!
//! In an optimised build each handler ends by calling the next in tail position, which becomes a
//! jump of its own for the processor to predict. That rests on the optimiser, so other builds
//! return to a loop instead. The handlers' bodies are the same.
//!
//! Each body is compiled twice. The *quick* versions, one for each combination of modes, give up
//! when they meet anything rare. The one *thorough* version then does the instruction from the start.

use std::mem::ManuallyDrop;

use ori_bytecode::isa::{Instr, operand as kind};
use ori_runtime::Value;

use super::cpu::{Break, Code, Cpu, Frame, Registers, Session, Step};
use super::handlers;
use super::operands::Decode;
use crate::link::mode::{self, Mode, Variant};

pub type Handler = unsafe fn(Code, Frame, *mut Session, i64, f64) -> Status;

type Thorough = unsafe fn(*mut Session, Variant) -> Status;

/// The words of a handler's address.
const HANDLER_WORDS: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Running,
    Finished,
    Stopped,
}

/// Runs from the session's registers, and leaves them at the instruction that stopped. Returns
/// whether that was the finish line.
///
/// # Safety
/// The registers must be those of an instruction in the session's machine and stack.
pub unsafe fn run(session: *mut Session) -> bool {
    // SAFETY: as the caller promises, and as each handler leaves them.
    unsafe {
        loop {
            match enter((*session).registers, session) {
                Status::Running => {}
                status => return status == Status::Finished,
            }
        }
    }
}

/// # Safety
/// As for [`run`], with these registers.
#[inline(always)]
unsafe fn enter(Registers { code, frame, int, float }: Registers, session: *mut Session) -> Status {
    // SAFETY: an instruction starts with its handler.
    unsafe {
        debug_assert!(code.is_within((*session).machine), "control has left the code");
        let handler = std::mem::transmute::<usize, Handler>(code.read::<u64>() as usize);
        handler(code, frame, session, int, float)
    }
}

/// # Safety
/// As for [`enter`].
#[inline(always)]
unsafe fn next(registers: Registers, session: *mut Session) -> Status {
    // SAFETY: as the caller promises.
    unsafe {
        if cfg!(tail_calls) {
            return enter(registers, session);
        }
        (*session).registers = registers;
        Status::Running
    }
}

/// # Safety
/// As for [`enter`].
#[inline(always)]
unsafe fn start<'a>(registers: Registers, session: *mut Session, is_quick: bool) -> Cpu<'a> {
    Cpu {
        received: registers,
        registers: Registers { code: registers.code.skip(HANDLER_WORDS), ..registers },
        // SAFETY: only one handler runs at a time.
        session: unsafe { &mut *session.cast() },
        is_quick,
        garbage: ManuallyDrop::new(Value::VOID),
    }
}

/// Goes on from a quick version that has not given up.
///
/// # Safety
/// The step must be what the instruction's handler made of the CPU.
#[inline(always)]
unsafe fn proceed(cpu: Cpu, step: Step, session: *mut Session) -> Status {
    let Cpu { received, registers, garbage, .. } = cpu;
    // SAFETY: rules 1 and 2.
    unsafe {
        match step {
            Ok(()) => match ManuallyDrop::into_inner(garbage).drop_if_shared() {
                None => next(registers, session),
                Some(dead) => {
                    let [tag, payload] = std::mem::transmute::<Value, [u64; 2]>(dead);
                    collect(registers.code, registers.frame, session, registers.int, tag, payload)
                }
            },
            Err(Break::Jump(code)) => next(Registers { code, ..registers }, session),
            Err(_) => {
                (*session).registers.code = received.code;
                (*session).registers.frame = registers.frame;
                Status::Stopped
            }
        }
    }
}

/// Drops a value and goes on. Only this function saves registers for that.
///
/// # Safety
/// As for [`enter`], and the words must be those of an owner.
#[inline(never)]
unsafe fn collect(
    code: Code,
    frame: Frame,
    session: *mut Session,
    int: i64,
    tag: u64,
    payload: u64,
) -> Status {
    // SAFETY: as the caller promises.
    unsafe {
        drop(std::mem::transmute::<[u64; 2], Value>([tag, payload]));
        next(Registers { code, frame, int, float: 0.0 }, session)
    }
}

/// Calls a thorough version and goes on. Whatever that keeps on the native stack is gone before
/// the next handler starts, so it cannot spoil the tail call.
///
/// The accumulators are left behind: an instruction that keeps them comes here only to fail.
///
/// # Safety
/// As for [`enter`], and the version and the variant must be the instruction's.
#[cold]
#[inline(never)]
unsafe fn detour(
    code: Code,
    frame: Frame,
    session: *mut Session,
    thorough: Thorough,
    variant: Variant,
) -> Status {
    // SAFETY: as the caller promises.
    unsafe {
        ((*session).registers.code, (*session).registers.frame) = (code, frame);
        match thorough(session, variant) {
            Status::Running => next((*session).registers, session),
            status => status,
        }
    }
}

/// Leaves what a thorough version did in the session.
#[inline(always)]
fn conclude(cpu: Cpu, step: Step) -> Status {
    let Cpu { received, registers, garbage, session, .. } = cpu;
    drop(ManuallyDrop::into_inner(garbage));
    let (code, status) = match step {
        Ok(()) => (registers.code, Status::Running),
        Err(Break::Jump(code)) => (code, Status::Running),
        Err(_) => (received.code, Status::Stopped),
    };
    session.registers = Registers { code, ..registers };
    status
}

/// Where the outermost call returns to.
pub const FINISH: Handler = |_, _, _, _, _| Status::Finished;

/// Counts the instruction that follows it.
pub const PROBE: Handler = |code, frame, session, int, float| {
    // SAFETY: the linker puts the instruction's number, and then the instruction, after this.
    unsafe {
        if let Some(probe) = (*session).machine.probe() {
            probe.record(code.skip(HANDLER_WORDS).read());
        }
        next(Registers { code: code.skip(HANDLER_WORDS + 1), frame, int, float }, session)
    }
};

#[inline(always)]
fn take_mode(variant: &mut Variant) -> Mode {
    let mode = *variant & ((1 << mode::BITS) - 1);
    *variant >>= mode::BITS;
    mode
}

/// The quick version for a variant: a `match` on the mode of each operand that has several.
macro_rules! select {
    ($handler:ident, $variant:ident, $chosen:expr, $shift:expr;) => {
        $handler::quick::<{ $chosen }> as Handler
    };
    ($handler:ident, $variant:ident, $chosen:expr, $shift:expr; $kind:ident $($rest:ident)*) => {
        modes_of!($kind, ($handler, $variant, $chosen, $shift; $($rest)*))
    };
    (@among $($mode:literal)*, $state:tt) => {
        match select!(@mode $state) {
            0 => select!(@with 0, $state),
            $($mode => select!(@with $mode, $state),)*
            mode => unreachable!("the linker chose mode {mode}, which has no handler"),
        }
    };
    (@mode ($handler:ident, $variant:ident, $chosen:expr, $shift:expr; $($rest:ident)*)) => {
        take_mode(&mut ($variant >> $shift))
    };
    (@with $mode:literal, ($handler:ident, $variant:ident, $chosen:expr, $shift:expr; $($rest:ident)*)) => {
        select!($handler, $variant, $chosen | $mode << $shift, $shift + mode::BITS; $($rest)*)
    };
}

/// The modes of each kind, besides zero.
macro_rules! modes_of {
    (Ref, $state:tt) => { select!(@among 1, $state) };
    (When, $state:tt) => { select!(@among 1, $state) };
    (Divisor, $state:tt) => { select!(@among 1, $state) };
    (Int, $state:tt) => { select!(@among 1 2, $state) };
    (Float, $state:tt) => { select!(@among 1 2, $state) };
    (Arg, $state:tt) => { select!(@among 1 2, $state) };
    (Wrapper, $state:tt) => { select!(@among 1 2, $state) };
    (Path, $state:tt) => { select!(@among 1 2 3 4 5 6 7, $state) };
    (Args, $state:tt) => { select!(@among 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16, $state) };
    (Dying, $state:tt) => { select!(@among 1 3 7 15, $state) };
    ($other:ident, $state:tt) => { select!(@with 0, $state) };
}

macro_rules! versions {
    ($(#[doc = $effect:literal] $name:ident $handler:ident($($operand:ident: $kind:ident),*);)*) => {
        $(mod $handler {
            use super::*;

            /// # Safety
            /// The CPU must be at the operands of this instruction, in this variant.
            #[inline(always)]
            #[allow(unused_mut, unused_variables)]
            unsafe fn execute(cpu: &mut Cpu, mut variant: Variant) -> Step {
                // SAFETY: as the caller promises.
                $(let $operand = unsafe { kind::$kind::decode(cpu, take_mode(&mut variant)) };)*
                handlers::$handler(cpu, $($operand),*)
            }

            pub unsafe fn quick<const VARIANT: Variant>(
                code: Code,
                frame: Frame,
                session: *mut Session,
                int: i64,
                float: f64,
            ) -> Status {
                // SAFETY: the linker chose this version for the instruction at `code`.
                unsafe {
                    let mut cpu = start(Registers { code, frame, int, float }, session, true);
                    match execute(&mut cpu, VARIANT) {
                        Err(Break::Detour) => detour(code, frame, session, thorough, VARIANT),
                        step => proceed(cpu, step, session),
                    }
                }
            }

            unsafe fn thorough(session: *mut Session, variant: Variant) -> Status {
                // SAFETY: the quick version passes on what it was given.
                unsafe {
                    let mut cpu = start((*session).registers, session, false);
                    let step = execute(&mut cpu, variant);
                    conclude(cpu, step)
                }
            }
        })*

        pub fn handler(instr: &Instr, variant: Variant) -> Handler {
            match instr {
                $(Instr::$name { .. } => select!($handler, variant, 0, 0; $($kind)*),)*
            }
        }
    };
}

ori_bytecode::with_instructions!(versions);

//! How one handler gets to the next.
//!
//! In an optimised build each handler ends by calling the next in tail position, which becomes a
//! jump of its own for the processor to predict. That rests on the optimiser, so other builds
//! return to a loop instead. The handlers' bodies are the same. The build script cannot see every
//! way of turning the optimiser off, so the linker also [tries](makes_tail_calls) such a call.
//!
//! Each body is compiled twice. The *fast paths*, one for each combination of modes, give up
//! when they meet anything rare. The one *slow path* then does the instruction from the start.

use std::marker::PhantomData;
use std::mem::ManuallyDrop;

use ori_runtime::Value;

use super::cpu::{Break, CodePointer, Control, Cpu, FramePointer, Registers, Session};
use crate::link::mode::Variant;

pub type Handler = unsafe fn(CodePointer, FramePointer, *mut Session, i64, f64) -> Status;

type SlowPath = unsafe fn(*mut Session, Variant) -> Status;

/// The words of a handler's address.
const HANDLER_WORDS: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Running,
    Finished,
    /// An isolated instruction has taken its jump.
    Jumped,
    Stopped,
}

/// Runs from the session's registers, and leaves them at the instruction that stopped.
///
/// # Safety
/// The registers must be those of an instruction in the session's machine and stack.
pub unsafe fn run(session: *mut Session) -> Status {
    // SAFETY: as the caller promises, and as each handler leaves them.
    unsafe {
        loop {
            match enter((*session).registers, session) {
                Status::Running => {}
                status => return status,
            }
        }
    }
}

/// Runs one [isolated](crate::link::Isolated) instruction.
///
/// # Safety
/// The registers must be those of its code, and of a frame that holds its operands.
#[inline(always)]
pub unsafe fn run_isolated(registers: Registers, session: *mut Session) -> Status {
    // SAFETY: as the caller promises.
    unsafe {
        let note = |is_isolated| (*session).is_isolated = is_isolated;
        cfg!(debug_assertions).then(|| note(true));
        let status = match enter(registers, session) {
            Status::Running => run(session),
            status => status,
        };
        cfg!(debug_assertions).then(|| note(false));
        status
    }
}

/// Whether handlers may call each other without the native stack growing.
pub fn makes_tail_calls() -> bool {
    type Hop = fn(u32) -> usize;
    #[inline(never)]
    fn stack_pointer(_: u32) -> usize {
        let marker = std::mem::MaybeUninit::<u8>::uninit();
        std::hint::black_box(marker.as_ptr()).addr()
    }
    // The next function comes from memory, as a handler's does.
    static HOPS: [Hop; 2] =
        [stack_pointer, |left| HOPS[usize::from(left > 0)](left.wrapping_sub(1))];
    let [near, far] = [0, 8].map(|hops| std::hint::black_box(HOPS[1])(hops));
    near == far
}

/// # Safety
/// As for [`run`], with these registers.
#[inline(always)]
unsafe fn enter(Registers { code, frame, int, float }: Registers, session: *mut Session) -> Status {
    // SAFETY: an instruction starts with its handler.
    unsafe {
        debug_assert!(
            code.is_within((*session).machine) || (*session).is_isolated,
            "control has left the code"
        );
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
unsafe fn start<'a>(registers: Registers, session: *mut Session, is_fast_path: bool) -> Cpu<'a> {
    Cpu {
        received: registers,
        registers: Registers { code: registers.code.skip(HANDLER_WORDS), ..registers },
        // SAFETY: only one handler runs at a time.
        session: unsafe { &mut *session.cast() },
        is_fast_path,
        garbage: ManuallyDrop::new(Value::VOID),
    }
}

pub trait Instruction {
    /// # Safety
    /// The CPU must be at the operands of this instruction, in this variant.
    unsafe fn execute(cpu: &mut Cpu, variant: Variant) -> Control;
}

/// A way to carry on from an instruction's start.
pub trait Run {
    /// # Safety
    /// As for [`enter`], and the code there must be what this type stands for.
    unsafe fn run(registers: Registers, session: *mut Session) -> Status;
}

/// Whatever instruction is there, through its handler's address.
pub struct Any;

/// The fast path of an instruction, and what is known to come after it.
pub struct FastPath<I, M, Next = Any>(PhantomData<(I, M, Next)>);

/// The modes of an instruction's first operands, as a type.
pub trait Modes {
    const VARIANT: Variant;
    /// Where the mode of one more operand would go.
    const BITS_USED: u32 = 0;
}

impl Run for Any {
    #[inline(always)]
    unsafe fn run(registers: Registers, session: *mut Session) -> Status {
        // SAFETY: as the caller promises.
        unsafe { next(registers, session) }
    }
}

impl<I: Instruction, M: Modes, Next: Run> Run for FastPath<I, M, Next> {
    #[inline(always)]
    unsafe fn run(received: Registers, session: *mut Session) -> Status {
        // SAFETY: as the caller promises, and by rules 1 and 2.
        unsafe {
            let mut cpu = start(received, session, true);
            let step = I::execute(&mut cpu, M::VARIANT);
            let Cpu { registers: registers @ Registers { code, frame, int, .. }, garbage, .. } =
                cpu;
            match step {
                Ok(()) => match ManuallyDrop::into_inner(garbage).drop_if_shared() {
                    None => Next::run(registers, session),
                    Some(dead) => {
                        let [tag, payload] = std::mem::transmute::<Value, [u64; 2]>(dead);
                        collect(code, frame, session, int, tag, payload)
                    }
                },
                Err(Break::Jump(code)) => next(Registers { code, ..registers }, session),
                Err(Break::SlowPath) => take_slow_path(
                    received.code,
                    received.frame,
                    session,
                    slow_path::<I>,
                    M::VARIANT,
                ),
                Err(Break::SlowPathKeepingAccumulators) => {
                    ((*session).registers.int, (*session).registers.float) = (int, registers.float);
                    take_slow_path(
                        received.code,
                        received.frame,
                        session,
                        slow_path::<I>,
                        M::VARIANT,
                    )
                }
                Err(Break::Stop) => {
                    ((*session).registers.code, (*session).registers.frame) =
                        (received.code, frame);
                    Status::Stopped
                }
            }
        }
    }
}

/// The function whose address the linker writes.
///
/// # Safety
/// As for [`Run::run`].
pub unsafe fn threaded<R: Run>(
    code: CodePointer,
    frame: FramePointer,
    session: *mut Session,
    int: i64,
    float: f64,
) -> Status {
    // SAFETY: as the caller promises.
    unsafe { R::run(Registers { code, frame, int, float }, session) }
}

/// Drops a value and goes on. Only this function saves registers for that.
///
/// # Safety
/// As for [`enter`], and the words must be those of an owner.
#[inline(never)]
unsafe fn collect(
    code: CodePointer,
    frame: FramePointer,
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

/// Calls a slow path and goes on. Whatever that keeps on the native stack is gone before
/// the next handler starts, so it cannot spoil the tail call.
///
/// The accumulators are left behind, unless the instruction has put them in the session.
///
/// # Safety
/// As for [`enter`], and the slow path and the variant must be the instruction's.
#[cold]
#[inline(never)]
unsafe fn take_slow_path(
    code: CodePointer,
    frame: FramePointer,
    session: *mut Session,
    slow_path: SlowPath,
    variant: Variant,
) -> Status {
    // SAFETY: as the caller promises.
    unsafe {
        ((*session).registers.code, (*session).registers.frame) = (code, frame);
        let machine = (*session).machine;
        if let Some(tier) = machine.tier().filter(|_| code.is_within(machine)) {
            tier.note_slow_path(code.address(machine));
        }
        match slow_path(session, variant) {
            Status::Running => next((*session).registers, session),
            status => status,
        }
    }
}

/// Does the instruction at the session's registers, and leaves them at the next.
///
/// # Safety
/// The instruction must be of this kind and variant.
unsafe fn slow_path<I: Instruction>(session: *mut Session, variant: Variant) -> Status {
    // SAFETY: as the caller promises.
    let (step, Cpu { received, registers, garbage, session, .. }) = unsafe {
        let mut cpu = start((*session).registers, session, false);
        (I::execute(&mut cpu, variant), cpu)
    };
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

/// Where the jump of an isolated instruction goes.
pub const JUMPED: Handler = |_, _, _, _, _| Status::Jumped;

/// Returns to the loop in [`run`]. It goes before each instruction if handlers that are built to
/// call each other turn out not to do it in tail position.
pub const RETURN_TO_LOOP: Handler = |code, frame, session, int, float| {
    // SAFETY: only one handler runs at a time.
    unsafe {
        (*session).registers = Registers { code: code.skip(HANDLER_WORDS), frame, int, float }
    };
    Status::Running
};

/// The words of [`COUNT`] and its operand.
pub const COUNT_WORDS: usize = HANDLER_WORDS + 1;

/// Counts a [site](crate::tier::Site) for the instruction that follows it.
pub const COUNT: Handler = |code, frame, session, int, float| {
    /// The accumulators are left behind, since a site is where jumps and calls arrive.
    #[inline(never)]
    unsafe fn turn_to_tier(
        code: CodePointer,
        frame: FramePointer,
        session: *mut Session,
        site: u32,
    ) -> Status {
        // SAFETY: the code is that of the site's instruction.
        unsafe {
            ((*session).registers.code, (*session).registers.frame) = (code, frame);
            match super::native::enter(session, crate::tier::SiteId::from_raw(site)) {
                Status::Running => next((*session).registers, session),
                status => status,
            }
        }
    }
    // SAFETY: the linker puts the site's number, and then the instruction, after this.
    unsafe {
        let (site, code) = (code.skip(HANDLER_WORDS).read::<u32>(), code.skip(COUNT_WORDS));
        if (*(*session).sites.add(site as usize)).lets_pass() {
            return next(Registers { code, frame, int, float }, session);
        }
        turn_to_tier(code, frame, session, site)
    }
};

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

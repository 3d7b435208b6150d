//! The frames of one fiber.
//!
//! ```text
//! │ result │ link │ r0 r1 r2 │ link │ r0 r1 │ link │ ...
//!                 └── outermost ────┴─── callee ───┘
//! ```
//!
//! A frame ends in the link of the call that it is making. Links hold sizes and no addresses of
//! slots, so the stack can move. A slot that is not in use never owns a reference, so unwinding
//! needs no map of a frame: it drops whatever is there.

use ori_runtime::memory::Charge;
use ori_runtime::{Context, Fault, Value};

use super::cpu::{CodePointer, FramePointer, Registers, Session};
use super::dispatch;
use crate::Machine;
use crate::link::{Address, Entry, Location, SLOT_BYTES};

/// The result of the outermost call, and its link.
const BOTTOM_SLOTS: usize = 2;

/// How a call gets back. Its first word is aligned, so as a value it is a scalar.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct Link {
    pub resume_at: u64,
    pub caller_bytes: u32,
    /// How much deeper the callee's calls may go.
    pub depth_left: u32,
}

/// An instruction, and the first slot of its frame.
#[derive(Clone, Copy, Debug)]
struct Position {
    address: Address,
    base: usize,
}

/// Why the code stopped.
pub enum Stop {
    Finished(Value),
    Raised {
        fault: Fault,
        is_second_half: bool,
    },
    /// A clean-up is done.
    Rethrown,
}

/// Only ever used with the machine that it was made for, which `Fiber` sees to.
pub struct Stack {
    slots: Vec<Value>,
    bytes: Charge,
    position: Position,
}

impl Stack {
    /// A stack on which a function is about to start. The arguments are its first registers.
    pub fn new(machine: &Machine, entry: Entry, args: Vec<Value>, depth_left: u32) -> Stack {
        let size = BOTTOM_SLOTS + (entry.frame_bytes / SLOT_BYTES) as usize;
        let mut slots = Vec::with_capacity(size);
        slots.extend([Value::VOID, Value::VOID].into_iter().chain(args));
        slots.resize_with(size, Value::default);
        let resume_at = CodePointer::at(machine, machine.finish).to_bits();
        let link = Link { resume_at, caller_bytes: BOTTOM_SLOTS as u32 * SLOT_BYTES, depth_left };
        // SAFETY: the slot is void, and a link is a valid scalar of the same size.
        unsafe { (&raw mut slots[BOTTOM_SLOTS - 1]).cast::<Link>().write(link) };
        let position = Position { address: entry.start, base: BOTTOM_SLOTS };
        Stack { slots, bytes: Charge::default(), position }
    }

    /// Runs from the position, and leaves that at the instruction that stopped.
    pub fn run(&mut self, machine: &Machine, context: &mut Context) -> Stop {
        let registers = Registers {
            code: CodePointer::at(machine, self.position.address),
            frame: FramePointer::at(&mut self.slots, self.position.base),
            int: 0,
            float: 0.0,
        };
        let mut session =
            Session::new(machine, context, &mut self.slots, &mut self.bytes, registers);
        // SAFETY: a position is only ever a function's start, a handler's target or the
        // instruction after a suspension, none of which reads an accumulator.
        let is_finished = unsafe { dispatch::run(&raw mut session) } == dispatch::Status::Finished;
        let Session { registers: Registers { code, frame, .. }, fault, is_second_half, .. } =
            session;
        self.position = Position { address: code.address(machine), base: frame.base(&self.slots) };
        match fault {
            _ if is_finished => Stop::Finished(std::mem::take(&mut self.slots[0])),
            Some(fault) => Stop::Raised { fault, is_second_half },
            None => Stop::Rethrown,
        }
    }

    /// The registers of the innermost frame.
    pub fn registers(&mut self, count: u32) -> &mut [Value] {
        &mut self.slots[self.position.base..][..count as usize]
    }

    /// Nothing once the outermost frame has been popped.
    pub fn location<'m>(&self, machine: &'m Machine) -> Option<Location<'m>> {
        machine.locate(self.position.address)
    }

    /// Where each frame is, innermost first.
    pub fn locations<'m>(&self, machine: &'m Machine) -> impl Iterator<Item = Location<'m>> {
        let caller = move |&at: &Position| (at.base > 0).then(|| self.caller(machine, at));
        std::iter::successors(Some(self.position), caller)
            .map_while(|at| machine.locate(at.address))
    }

    /// To the target of a handler of the innermost frame.
    pub fn go_to(&mut self, address: Address) {
        self.position.address = address;
    }

    /// Steps over the instruction that suspended.
    pub fn pass_instruction(&mut self, machine: &Machine) {
        if let Some(Location { index, starts, .. }) = self.location(machine) {
            self.position.address = starts[index + 1];
        }
    }

    /// The frame must own nothing any more.
    pub fn pop_frame(&mut self, machine: &Machine) {
        self.position = self.caller(machine, self.position);
    }

    /// The call that a frame will return to. The outermost returns to the finish line.
    fn caller(&self, machine: &Machine, position: Position) -> Position {
        // SAFETY: any slot can be read as a link, and the one below a frame is one.
        let link = unsafe { (&raw const self.slots[position.base - 1]).cast::<Link>().read() };
        let after_call = CodePointer::from_bits(link.resume_at).address(machine);
        let base = position.base - (link.caller_bytes / SLOT_BYTES) as usize;
        Position { address: Address(after_call.0 - 1), base }
    }
}

impl Drop for Stack {
    /// Innermost first, as unwinding would.
    fn drop(&mut self) {
        self.slots.drain(..).rev().for_each(drop);
    }
}

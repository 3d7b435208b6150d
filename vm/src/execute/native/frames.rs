//! Turning the frames that native code has left into frames of the interpreter.

use ori_runtime::Value;
use ori_runtime::memory::Budget;

use super::abi::Bridge;
use crate::execute::cpu::{CodePointer, Registers, Session};
use crate::execute::dispatch::Status;
use crate::execute::stack::Link;
use crate::link::SLOT_BYTES;
use crate::tier::{Exit, ExitKind};

/// Rebuilds the frames from the session's own on, and sets its registers to the innermost.
///
/// # Safety
/// The outermost frame that has left must be the one that the session's registers are in.
pub unsafe fn restore(session: &mut Session, bridge: &mut Bridge) -> Status {
    let machine = session.machine;
    // SAFETY: an exit lives as long as its code.
    let exits = || bridge.left.iter().rev().map(|&exit| unsafe { &*exit });
    let entry = |exit: &Exit| machine.entries[exit.function.index()];
    let Some(innermost) = exits().next_back() else { return Status::Running };

    let bytes = exits().map(|exit| u64::from(entry(exit).frame_bytes)).sum();
    // The frames exist already, so the next checkpoint is left to enforce a memory limit.
    let mut frame = match Budget::overdraw(|| session.ensure_stack(bytes)) {
        Ok(frame) => frame,
        Err(fault) => {
            bridge.values.clear();
            session.fault = Some(fault);
            return Status::Stopped;
        }
    };
    let mut caller: Option<&Exit> = None;
    for exit in exits() {
        // SAFETY: the stack has room for every frame, and each has a link below it. An exit names
        // only registers of its frame, and none of those slots owns anything.
        unsafe {
            if let Some(caller) = caller.replace(exit) {
                let used =
                    machine.inlined_depth(caller.function, caller.index) + entry(exit).weight;
                let link = Link {
                    resume_at: CodePointer::at(
                        machine,
                        machine.starts(caller.function)[caller.index + 1],
                    )
                    .to_bits(),
                    caller_bytes: entry(caller).frame_bytes,
                    depth_left: (*frame.link()).depth_left.saturating_sub(used),
                };
                frame = frame.callee(link.caller_bytes);
                frame.link().write(link);
            }
            let values = bridge.values.drain(bridge.values.len() - exit.registers.len()..);
            for (&(register, _), value) in exit.registers.iter().zip(values) {
                Value::store(value, frame.slot(register.0 * SLOT_BYTES));
            }
        }
    }

    let accumulators = machine.accumulators_before(innermost.function, innermost.index);
    let [int, float] = [accumulators.int, accumulators.float].map(|register| {
        // SAFETY: an accumulator is a register of the frame, and any slot has a payload.
        register.map_or(0, |register| unsafe { (*frame.slot(register.0 * SLOT_BYTES)).bits() })
    });
    let code = CodePointer::at(machine, machine.address_of(innermost.function, innermost.index));
    session.registers = Registers { code, frame, int: int as i64, float: f64::from_bits(float) };
    if innermost.kind == ExitKind::Failed {
        return Status::Stopped;
    }
    // An instruction with no effect may have failed already. It will again, with its frame in place.
    (session.fault, session.is_second_half) = (None, false);
    Status::Running
}

//! Calling and returning.

use std::mem::ManuallyDrop;

use ori_bytecode::isa::STASH_SLOTS;
use ori_runtime::builtins::NativeFn;
use ori_runtime::{Fault, FaultKind, Value};

use crate::execute::cpu::{Control, Cpu, FramePointer, Session};
use crate::execute::operands::{Arg, Args, Callee, Input, Output, Returned};
use crate::execute::stack::Link;
use crate::link::{Entry, SLOT_BYTES};

#[inline(always)]
pub fn call(cpu: &mut Cpu, callee: Callee, weight: u32, args: Args, dst: Returned) -> Control {
    let Some(frame) = push_frame(cpu, callee, weight, dst)? else { return Ok(()) };
    // SAFETY: the verifier checked the number of arguments.
    unsafe { args.pass(frame, 0) };
    Ok(())
}

#[inline(always)]
pub fn call_closure(
    cpu: &mut Cpu,
    closure: Input,
    depth: u32,
    args: Args,
    dst: Returned,
) -> Control {
    let closure = closure.words();
    let entry = cpu.session.entries.get(closure.table_index() as usize);
    let entry = entry.filter(|entry| entry.arity == args.len);
    let entry = cpu.expect(entry, || Fault::expected("a function"))?;
    let Some(frame) = push_entry(cpu, entry, depth, dst)? else { return Ok(()) };
    // SAFETY: a frame has a slot after its parameters, and the closure outlives the call (rule 4).
    unsafe {
        args.pass(frame, 0);
        closure.borrowed().store(frame.slot(args.len * SLOT_BYTES));
    }
    Ok(())
}

#[inline(always)]
pub fn call_method(
    cpu: &mut Cpu,
    object: Arg,
    slot: u32,
    depth: u32,
    args: Args,
    dst: Returned,
) -> Control {
    let words = object.input().words();
    let vtable = cpu.session.vtables.get(words.table_index() as usize);
    let entry = vtable.and_then(|methods| methods.get(slot as usize));
    let entry = entry.filter(|entry| entry.arity == args.len + 1);
    let entry = cpu.expect(entry, || Fault::expected("a trait object"))?;
    cpu.expect(words.field(0), || Fault::expected("a trait object"))?;
    let Some(frame) = push_entry(cpu, entry, depth, dst)? else { return Ok(()) };
    // SAFETY: the number of arguments is right, and a borrowed object outlives the call (rule 4).
    unsafe {
        args.pass(frame, 1);
        let mut object = object.passed();
        receiver_of(&mut object).store(frame.slot(0));
        cpu.discard(object);
    }
    Ok(())
}

/// The value inside a trait object. It is borrowed if the object is, and otherwise an owner.
///
/// # Safety
/// A borrowed object must outlive the result.
#[inline(always)]
pub unsafe fn receiver_of(object: &mut Value) -> Value {
    if let Some(only_holder) = object.unshared_field(0) {
        return std::mem::take(only_holder);
    }
    match object.field(0) {
        Some(receiver) if object.is_owner() => receiver.clone(),
        // SAFETY: as the caller promises.
        Some(receiver) => unsafe { receiver.borrowed() },
        None => Value::VOID,
    }
}

#[inline(always)]
fn push_entry(
    cpu: &mut Cpu,
    entry: &Entry,
    depth: u32,
    dst: Returned,
) -> Control<Option<FramePointer>> {
    let start = cpu.session.code.skip(entry.start.0 as usize);
    let callee = Callee { start, frame_bytes: entry.frame_bytes };
    push_frame(cpu, callee, depth.wrapping_add(entry.weight), dst)
}

/// Enters a callee. If the stack has to grow first, the call is set to run again instead.
#[inline(always)]
fn push_frame(
    cpu: &mut Cpu,
    callee: Callee,
    weight: u32,
    dst: Returned,
) -> Control<Option<FramePointer>> {
    let Returned { caller_bytes } = dst;
    let (caller, max_depth) = (cpu.registers.frame, cpu.session.context.max_depth);
    // SAFETY: every frame has a link below it.
    let depth_left = unsafe { (*caller.link()).depth_left }.checked_sub(weight);
    let depth_left = cpu.expect(depth_left, || Fault::stack_overflow(max_depth))?;
    let frame = caller.callee(caller_bytes);
    if frame.slot(callee.frame_bytes) > cpu.session.stack_end {
        cpu.slow_path_only()?;
        let bytes = u64::from(caller_bytes) + u64::from(callee.frame_bytes);
        let moved = cpu.session.grow_stack(caller, bytes);
        (cpu.registers.frame, cpu.registers.code) = (cpu.attempt(moved)?, cpu.received.code);
        return Ok(None);
    }
    let link = Link { resume_at: cpu.registers.code.to_bits(), caller_bytes, depth_left };
    // SAFETY: this is the last slot of the caller's frame.
    unsafe { frame.link().write(link) };
    (cpu.registers.frame, cpu.registers.code) = (frame, callee.start);
    Ok(Some(frame))
}

#[inline(always)]
pub fn stash(cpu: &mut Cpu, slot: u32, value: Arg) -> Control {
    let old = std::mem::replace(&mut cpu.session.stash[slot as usize % STASH_SLOTS], value.owned());
    cpu.discard(old);
    Ok(())
}

#[inline(always)]
pub fn unstash(cpu: &mut Cpu, dst: Output, slot: u32) -> Control {
    let slot = &mut cpu.session.stash[slot as usize % STASH_SLOTS];
    // SAFETY: the slot holds a value, and is overwritten before anything else can read it.
    let value = unsafe {
        let value = ManuallyDrop::into_inner(Value::load(slot));
        Value::VOID.store(slot);
        value
    };
    dst.set_new(cpu, value);
    Ok(())
}

#[inline(always)]
pub fn leave(cpu: &mut Cpu, value: Arg, dying: Args) -> Control {
    let value = value.owned();
    super::release(cpu, dying)?;
    // SAFETY: the frame has just given up what it owned.
    unsafe { cpu.registers.return_to_caller(value) };
    Ok(())
}

#[inline(always)]
pub fn call_builtin(cpu: &mut Cpu, dst: Output, native: NativeFn, args: Args) -> Control {
    for (slot, arg) in cpu.session.native_args.iter_mut().zip(args.iter()) {
        // SAFETY: the slot is void or borrowed, so there is nothing to drop.
        unsafe { arg.passed().store(slot) };
    }
    let outcome = run_native(cpu.session, native, args.len as usize, dst);
    cpu.registers.int = cpu.attempt(outcome)?;
    Ok(())
}

/// Apart from the handler, so that the result's place on the native stack is too. Returns its bits.
#[inline(never)]
fn run_native(
    session: &mut Session,
    native: NativeFn,
    count: usize,
    dst: Output,
) -> Result<i64, Fault> {
    let args = session.native_args.get_mut(..count).unwrap_or_default();
    let result = native(session.context, args);
    args.iter_mut().filter(|arg| arg.is_owner()).for_each(|arg| *arg = Value::VOID);
    let value = result.inspect_err(|fault| {
        if fault.kind() == FaultKind::Suspend {
            dst.set(Value::VOID);
        }
    })?;
    let bits = value.bits() as i64;
    dst.set(value);
    Ok(bits)
}

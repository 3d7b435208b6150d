//! Copying values between registers, and passing their references on.

use ori_runtime::Value;

use crate::execute::cpu::{Control, Cpu};
use crate::execute::operands::{Args, Input, Output, Path, PathStep, Register};

#[inline(always)]
pub fn copy(cpu: &mut Cpu, dst: Output, src: Input) -> Control {
    dst.set_scalar(cpu, &src.words());
    Ok(())
}

#[inline(always)]
pub fn borrow(_: &mut Cpu, dst: Output, src: Input) -> Control {
    dst.set_view(&src.words());
    Ok(())
}

#[inline(always)]
pub fn transfer(_: &mut Cpu, dst: Register, src: Register) -> Control {
    dst.output().set(src.moved().passed());
    Ok(())
}

#[inline(always)]
pub fn keep(_: &mut Cpu, dst: Register, src: Register, root: Register) -> Control {
    let value = src.moved().input().words();
    // A root that is no owner is borrowed from a caller or a constant, and outlives this call.
    if root.is_owner() {
        dst.output().set(Value::clone(&value));
    } else {
        dst.output().set_view(&value);
    }
    Ok(())
}

#[inline(always)]
pub fn steal(_: &mut Cpu, mut value: Register, mut root: Register, path: Path) -> Control {
    if !root.is_owner() {
        return Ok(());
    }
    let holder = holder_at(&mut root, path);
    // SAFETY: the verifier ends every other loan that could lead through the holder.
    if !holder.is_some_and(|holder| unsafe { value.steal(holder) }) {
        value.output().set(value.clone());
    }
    Ok(())
}

#[inline(always)]
fn holder_at(mut part: &mut Value, path: Path) -> Option<&mut Value> {
    for position in 0..path.len {
        let step = path.step(position)?;
        // A path takes no step for a wrapper, so it would go astray in one that has spilled.
        if matches!(step, PathStep::Field(_)) && part.may_be_spill() {
            return None;
        }
        part = super::unshared_part(part, step)?;
    }
    Some(part)
}

#[inline(always)]
pub fn release(cpu: &mut Cpu, values: Args) -> Control {
    for value in values.iter() {
        cpu.discard(value.passed());
    }
    Ok(())
}

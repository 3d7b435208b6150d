//! Jumps, and stopping.

use ori_runtime::Fault;

use crate::execute::cpu::{Break, CodePointer, Control, Cpu};
use crate::execute::operands::{Counter, Input, Targets};

macro_rules! branches {
    ($($name:ident($($input:ident: $type:ty),*) = $test:expr;)*) => {$(
        #[inline(always)]
        pub fn $name(cpu: &mut Cpu, $($input: $type,)* when: bool, to: CodePointer) -> Control {
            let holds: bool = $test;
            cpu.jump_if(holds == when, to)
        }
    )*};
}

branches! {
    jump_equal(a: i64, b: i64) = a == b;
    jump_less(a: i64, b: i64) = a < b;
    jump_float_less(a: f64, b: f64) = a < b;
    jump_float_less_eq(a: f64, b: f64) = a <= b;
    jump_variant(value: Input, variant: u32) = u32::from(value.variant_index()) == variant;
    jump_some_or_err(value: Input) = value.is_some_or_err();
}

#[inline(always)]
pub fn jump(_: &mut Cpu, to: CodePointer) -> Control {
    Err(Break::Jump(to))
}

#[inline(always)]
pub fn jump_same(cpu: &mut Cpu, a: Input, b: Input, when: bool, to: CodePointer) -> Control {
    cpu.lose_accumulators();
    let are_same = match a.identifying_words() {
        Some(words) => words == b.words().words(),
        None => match a.words().compare_inline(&b.words()) {
            Some(order) => order.is_eq(),
            None => cpu.slow_path_only().map(|()| *a == *b)?,
        },
    };
    cpu.jump_if(are_same == when, to)
}

#[inline(always)]
pub fn jump_before(cpu: &mut Cpu, a: Input, b: Input, when: bool, to: CodePointer) -> Control {
    cpu.lose_accumulators();
    let is_before = match a.words().compare_inline(&b.words()) {
        Some(order) => order.is_lt(),
        None => cpu.slow_path_only().map(|()| a.compare(&b).is_lt())?,
    };
    cpu.jump_if(is_before == when, to)
}

#[inline(always)]
pub fn switch_variant(cpu: &mut Cpu, value: Input, table: Targets) -> Control {
    switch(cpu, value.variant_index().into(), 0, table)
}

#[inline(always)]
pub fn switch(cpu: &mut Cpu, value: i64, low: i64, table: Targets) -> Control {
    table.get(value.wrapping_sub(low) as u64).map_or(Ok(()), |to| cpu.jump_if(true, to))
}

#[inline(always)]
pub fn counted_loop(
    cpu: &mut Cpu,
    counter: Counter,
    step: i64,
    stop: i64,
    to: CodePointer,
) -> Control {
    let next = counter.advance(cpu, step);
    cpu.jump_if(next != stop, to)
}

#[inline(always)]
pub fn checkpoint(cpu: &mut Cpu) -> Control {
    cpu.lose_accumulators();
    if cpu.is_fast_path && cpu.session.context.passes_checkpoint() {
        return Ok(());
    }
    cpu.slow_path_only()?;
    let outcome = cpu.session.context.attend();
    cpu.attempt(outcome)
}

#[inline(always)]
pub fn tick(cpu: &mut Cpu) -> Control {
    cpu.lose_accumulators();
    if cpu.is_fast_path && cpu.session.context.passes_tick() {
        return Ok(());
    }
    cpu.slow_path_only()?;
    let outcome = cpu.session.context.end_slice();
    cpu.attempt(outcome)
}

#[inline(always)]
pub fn rethrow(_: &mut Cpu) -> Control {
    Err(Break::Stop)
}

#[inline(always)]
pub fn unreachable(cpu: &mut Cpu) -> Control {
    cpu.fail(|| Fault::internal("code that cannot be reached was reached"))
}

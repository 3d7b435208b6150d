//! Strings a function's blocks together with as few jumps as possible.

use index_vec::IndexVec;

use super::Chunk;
use crate::isa::Instr;
use crate::isa::operand::{Counter, Int, OperandMut, Source, Target};
use crate::{Handler, HandlerId, OptLevel};

/// A jump to a block that decides where to go within this many instructions becomes a copy of it.
const LONGEST_COPIED: usize = 4;

pub fn lay_out(
    mut chunks: Vec<Chunk>,
    handlers: &mut IndexVec<HandlerId, Handler>,
    level: OptLevel,
) -> Chunk {
    skip_empty_blocks(&mut chunks);
    if level == OptLevel::Full {
        chunks.iter_mut().for_each(fuse_counted_loop);
        copy_short_targets(&mut chunks, handlers);
        chunks.iter_mut().for_each(fuse_counted_loop);
    }

    let order = reachable(&chunks, handlers);
    let mut starts = vec![Target(0); chunks.len()];
    let mut code = Chunk::new();
    for (position, &index) in order.iter().enumerate() {
        if let Some(&next) = order.get(position + 1) {
            fall_through(&mut chunks[index], Target(index as u32), Target(next as u32));
        }
        starts[index] = Target(code.len() as u32);
        code.append(&mut chunks[index]);
    }
    let resolve = |target: &mut Target| *target = starts[target.0 as usize];
    code.iter_mut().for_each(|line| line.0.for_each_target_mut(resolve));
    handlers.iter_mut().filter_map(|handler| handler.recovery.target_mut()).for_each(resolve);
    code
}

fn skip_empty_blocks(chunks: &mut [Chunk]) {
    let mut forwards: Vec<_> = (0..chunks.len() as u32).map(Target).collect();
    for (index, chunk) in chunks.iter().enumerate().rev() {
        if let [(Instr::Jump { to }, _)] = chunk[..] {
            forwards[index] = forwards[to.0 as usize];
        }
    }
    for (instr, _) in chunks.iter_mut().flatten() {
        instr.for_each_target_mut(|target| *target = forwards[target.0 as usize]);
    }
}

/// `i += step; if i == stop go to exit; go to top` becomes `loop to top; go to exit`.
fn fuse_counted_loop(chunk: &mut Chunk) {
    if let [
        ..,
        (Instr::WrappingAdd { dst, a, b: step }, _),
        (Instr::JumpEqual { a: tested, b: stop, when, to: exit }, _),
        (Instr::Jump { to: top }, _),
    ] = &chunk[..]
        && [a, tested] == [&Int(Source::Reg(dst.0)); 2]
        && stop != tested
        && when.0
    {
        let fused = Instr::Loop {
            counter: Counter(dst.0),
            step: step.clone(),
            stop: stop.clone(),
            to: *top,
        };
        let (leave, start) = (Instr::Jump { to: *exit }, chunk.len() - 3);
        chunk.truncate(start + 2);
        (chunk[start].0, chunk[start + 1].0) = (fused, leave);
    }
}

/// This puts a loop's test at its bottom, and saves the jump at the end of an `if`'s first branch.
fn copy_short_targets(chunks: &mut [Chunk], handlers: &IndexVec<HandlerId, Handler>) {
    let order = reachable(chunks, handlers);
    for (position, &index) in order.iter().enumerate() {
        let Some(&(Instr::Jump { to }, _)) = chunks[index].last() else { continue };
        let target = &chunks[to.0 as usize];
        let is_next = order.get(position + 1) == Some(&(to.0 as usize));
        if !is_next && !decides(&chunks[index]) && decides(target) && target.len() <= LONGEST_COPIED
        {
            let copy = target.clone();
            chunks[index].pop();
            chunks[index].extend(copy);
        }
    }
}

/// Whether a block ends in a two-way branch or a return.
fn decides(chunk: &Chunk) -> bool {
    chunk.iter().rev().take(2).any(|(instr, _)| {
        let mut targets = 0;
        instr.for_each_target(|_| targets += 1);
        matches!(instr, Instr::Return { .. }) || (targets == 1 && instr.falls_through())
    })
}

fn reachable(chunks: &[Chunk], handlers: &IndexVec<HandlerId, Handler>) -> Vec<usize> {
    let mut is_reached = vec![false; chunks.len()];
    let mut pending: Vec<_> =
        handlers.iter().filter_map(|handler| handler.recovery.target()).collect();
    pending.push(Target(0));
    while let Some(Target(index)) = pending.pop() {
        if !std::mem::replace(&mut is_reached[index as usize], true) {
            chunks[index as usize]
                .iter()
                .for_each(|line| line.0.for_each_target(|target| pending.push(target)));
        }
    }
    (0..chunks.len()).filter(|&index| is_reached[index]).collect()
}

/// Removes a block's last jump if it, or the opposite of the branch before it, leads to `next`.
/// Failing that, it lets the branch take the way back to the top of a loop, which is the usual one.
fn fall_through(chunk: &mut Chunk, this: Target, next: Target) {
    let [before @ .., (Instr::Jump { to: last }, _)] = &mut chunk[..] else { return };
    if *last != next {
        let Some((branch, _)) = before.last_mut() else { return };
        let (mut inverted, mut has_condition, mut other) = (branch.clone(), false, this);
        inverted.for_each_operand_mut(|operand| match operand {
            OperandMut::When(when) => (when.0, has_condition) = (!when.0, true),
            OperandMut::Target(target) => other = std::mem::replace(target, *last),
            _ => {}
        });
        let goes_back = last.0 <= this.0 && other.0 > this.0;
        if !has_condition || (other != next && !goes_back) {
            return;
        }
        (*branch, *last) = (inverted, other);
        if other != next {
            return;
        }
    }
    chunk.pop();
}

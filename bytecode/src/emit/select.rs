//! The instruction for each node and each test.

use ori_ir::Repr;
use ori_runtime::Value;

use super::Emitter;
use crate::graph::{Node, NodeId, Op, Projection};
use crate::isa::Instr;
use crate::isa::operand::*;

impl Emitter<'_> {
    /// Nothing for a node that only renames its argument, or keeps it alive.
    pub(super) fn instruction(&mut self, id: NodeId) -> Option<Instr> {
        let node = &self.graph.nodes[id];
        let inputs: Vec<Arg> = (node.args.iter().enumerate())
            .map(|(position, &arg)| Arg { source: self.source(arg), moves: node.moves(position) })
            .collect();
        let rest = |skipped: usize| Args(inputs[skipped..].into());
        let (read, register) = (
            |index: usize| Ref(inputs[index].source),
            |index: usize| self.register(node.args[index]),
        );
        let dying = |skipped: usize| Dying((skipped..inputs.len()).map(register).collect());
        let dst = || self.register(id);
        let is_scalar = node.repr == Repr::Scalar;
        Some(match node.op {
            Op::Own | Op::Slot | Op::KeepAlive => return None,
            Op::Borrow | Op::ReadSlot
                if is_scalar || self.graph.nodes[node.args[0]].repr == Repr::Scalar =>
            {
                Instr::Copy { dst: ScalarOut(dst()), src: read(0) }
            }
            Op::Borrow => Instr::Borrow { dst: ViewOut(dst()), src: read(0) },
            Op::ReadSlot => Instr::Keep { dst: dst(), src: register(0), root: register(0) },
            Op::Keep => Instr::Keep { dst: dst(), src: register(0), root: register(1) },
            Op::Steal(ref steps) => {
                Instr::Steal { value: dst(), root: register(1), path: path(steps, &inputs[2..]) }
            }
            Op::Drop => Instr::Drop { values: dying(0) },

            Op::Call { function, depth } => Instr::Call {
                function: Callee(function),
                depth: Depth(depth),
                args: rest(0),
                dst: Returned(dst()),
            },
            Op::CallClosure { depth } => Instr::CallClosure {
                closure: read(0),
                depth: Depth(depth),
                args: rest(1),
                dst: Returned(dst()),
            },
            Op::CallMethod { slot, depth, .. } => {
                let (slot, depth) = (Number(slot), Depth(depth));
                Instr::CallMethod {
                    object: inputs[0],
                    slot,
                    depth,
                    args: rest(1),
                    dst: Returned(dst()),
                }
            }
            Op::Stash(slot) => Instr::Stash { slot: Number(slot), value: inputs[0] },
            Op::Unstash(slot) => Instr::Unstash { dst: NewOut(dst()), slot: Number(slot) },
            Op::Return => Instr::Return { value: inputs[0], dying: dying(1) },
            Op::Checkpoint => Instr::Checkpoint {},
            Op::Tick => Instr::Tick {},
            Op::Rethrow => Instr::Rethrow {},
            Op::Unreachable => Instr::Unreachable {},

            Op::Record(shape) => Instr::Record { dst: NewOut(dst()), shape, fields: rest(0) },
            Op::Closure(function) => {
                Instr::Closure { dst: NewOut(dst()), function, captures: rest(0) }
            }
            Op::Object(vtable) => Instr::Object { dst: NewOut(dst()), vtable, value: inputs[0] },
            Op::Wrap(wrapper) => Instr::Wrap { dst: NewOut(dst()), wrapper, value: inputs[0] },
            Op::List => Instr::List { dst: NewOut(dst()), items: rest(0) },

            Op::Get(step) => get(step, dst(), is_scalar, &inputs),
            Op::GetPath(ref steps, _) => {
                let (whole, path) = (read(0), path(steps, &inputs[1..]));
                match is_scalar {
                    true => Instr::PartScalar { dst: ScalarOut(dst()), whole, path },
                    false => Instr::Part { dst: ViewOut(dst()), whole, path },
                }
            }
            Op::UpdateSlot(ref op) => update(op, Mut(register(0)), &inputs[1..]),
            ref op if op.works_in_place() => update(op, Mut(register(0)), &inputs[1..]),

            Op::MulAdd(_) => {
                let [a, b, c] = [0, 1, 2].map(|index| Int(inputs[index].source));
                Instr::MulAdd { dst: IntOut(dst()), a, b, c }
            }
            Op::SelectEqual | Op::SelectLess => {
                let (dst, [a, b, yes, no]) =
                    (IntOut(dst()), [0, 1, 2, 3].map(|index| Int(inputs[index].source)));
                if node.op == Op::SelectEqual {
                    Instr::SelectEqual { dst, a, b, yes, no }
                } else {
                    Instr::SelectLess { dst, a, b, yes, no }
                }
            }
            Op::FloatMulAdd | Op::FloatMulSub => {
                let (dst, [a, b, c]) =
                    (FloatOut(dst()), [0, 1, 2].map(|index| Float(inputs[index].source)));
                if node.op == Op::FloatMulAdd {
                    Instr::FloatMulAdd { dst, a, b, c }
                } else {
                    Instr::FloatMulSub { dst, a, b, c }
                }
            }
            Op::Builtin(builtin) => self.builtin(builtin, dst(), node, &inputs),
            ref op => unreachable!("{op:?} is a parameter, a constant or part of a branch"),
        })
    }

    fn builtin(&mut self, builtin: Builtin, register: Reg, node: &Node, inputs: &[Arg]) -> Instr {
        use Builtin::*;
        let general =
            || Instr::CallBuiltin { dst: NewOut(register), builtin, args: Args(inputs.into()) };
        let (Some(first), Some(last)) = (inputs.first(), inputs.last()) else { return general() };
        let divisor = node
            .args
            .get(1)
            .and_then(|&arg| self.graph.as_int(arg))
            .filter(|&divisor| divisor >= 2);
        let (dst, a, b) = (IntOut(register), Int(first.source), Int(last.source));
        let (float_dst, x, y) = (FloatOut(register), Float(first.source), Float(last.source));
        match (builtin, divisor) {
            (IntAdd, _) => Instr::Add { dst, a, b },
            (IntSub, _) => Instr::Sub { dst, a, b },
            (IntMul, _) => Instr::Mul { dst, a, b },
            (IntDiv, Some(divisor)) => Instr::DivBy { dst, a, b: Divisor(divisor) },
            (IntRem, Some(divisor)) => Instr::RemBy { dst, a, b: Divisor(divisor) },
            (IntDiv, None) => Instr::Div { dst, a, b },
            (IntRem, None) => Instr::Rem { dst, a, b },
            (IntFloorDiv, Some(divisor)) if divisor.count_ones() == 1 => {
                Instr::Shr { dst, a, b: Int(self.constant(Value::int(divisor.ilog2().into()))) }
            }
            (IntAbs, _) => Instr::Abs { dst, a },
            (IntNeg, _) => Instr::Neg { dst, a },
            (IntWrappingAdd, _) => Instr::WrappingAdd { dst, a, b },
            (IntBitAnd, _) => Instr::And { dst, a, b },
            (IntBitOr | ScalarToInt, _) => Instr::Or { dst, a, b },
            (IntBitXor, _) => Instr::Xor { dst, a, b },
            (IntBitNot, _) => Instr::Xor { dst, a, b: Int(self.constant(Value::int(-1))) },
            (IntShl, _) => Instr::Shl { dst, a, b },
            (IntShr, _) => Instr::Shr { dst, a, b },
            (IntEq, _) => Instr::Equal { dst, a, b, when: When(true) },
            (BoolNot, _) => {
                Instr::Equal { dst, a, b: Int(self.constant(Value::bool(false))), when: When(true) }
            }
            (IntLess | IntGreaterEq, _) => {
                Instr::Less { dst, a, b, when: When(builtin == IntLess) }
            }
            (IntGreater | IntLessEq, _) => {
                Instr::Less { dst, a: b, b: a, when: When(builtin == IntGreater) }
            }
            (StrLen, _) => Instr::TextLen { dst, text: Ref(first.source) },
            (StrIndex, _) => {
                Instr::TextAt { dst: ScalarOut(register), text: Ref(first.source), index: b }
            }
            (StrCharAfter, _) => {
                Instr::CharAt { dst: ScalarOut(register), text: Ref(first.source), offset: b }
            }
            (CharWidth, _) => Instr::CharWidth { dst, a },
            (MapContains, _) => {
                Instr::HasKey { dst, map: Ref(first.source), key: Ref(last.source) }
            }
            (ListLen, _) => Instr::Len { dst, list: Ref(first.source) },

            (IntToFloat, _) => Instr::ToFloat { dst: float_dst, a },
            (FloatAdd, _) => Instr::FloatAdd { dst: float_dst, a: x, b: y },
            (FloatSub, _) => Instr::FloatSub { dst: float_dst, a: x, b: y },
            (FloatMul, _) => Instr::FloatMul { dst: float_dst, a: x, b: y },
            (FloatDiv, _) => Instr::FloatDiv { dst: float_dst, a: x, b: y },
            (FloatNeg, _) => Instr::FloatNeg { dst: float_dst, a: x },
            (FloatSqrt, _) => Instr::Sqrt { dst: float_dst, a: x },
            (FloatLess, _) => Instr::FloatLess { dst, a: x, b: y },
            (FloatGreater, _) => Instr::FloatLess { dst, a: y, b: x },
            _ => general(),
        }
    }

    /// A jump that is taken if the test holds.
    pub(super) fn branch(&mut self, test: Option<&Op>, args: &[NodeId], to: Target) -> Instr {
        use Builtin::*;
        let (a, b, when) = (self.source(args[0]), self.source(args[args.len() - 1]), When(true));
        match test {
            None => Instr::JumpEqual {
                a: Int(a),
                b: Int(self.constant(Value::bool(false))),
                when: When(false),
                to,
            },
            Some(Op::IsVariant(index)) => {
                Instr::JumpVariant { value: Ref(a), variant: Number(*index), when, to }
            }
            Some(Op::IsSomeOrErr) => Instr::JumpSomeOrErr { value: Ref(a), when, to },
            Some(&Op::Builtin(builtin)) => match builtin {
                IntEq => Instr::JumpEqual { a: Int(a), b: Int(b), when, to },
                IntLess | IntGreaterEq => {
                    Instr::JumpLess { a: Int(a), b: Int(b), when: When(builtin == IntLess), to }
                }
                IntGreater | IntLessEq => {
                    Instr::JumpLess { a: Int(b), b: Int(a), when: When(builtin == IntGreater), to }
                }
                FloatLess => Instr::JumpFloatLess { a: Float(a), b: Float(b), when, to },
                FloatGreater => Instr::JumpFloatLess { a: Float(b), b: Float(a), when, to },
                FloatLessEq => Instr::JumpFloatLessEq { a: Float(a), b: Float(b), when, to },
                FloatGreaterEq => Instr::JumpFloatLessEq { a: Float(b), b: Float(a), when, to },
                StructuralLess => Instr::JumpBefore { a: Ref(a), b: Ref(b), when, to },
                StructuralGreater => Instr::JumpBefore { a: Ref(b), b: Ref(a), when, to },
                _ => Instr::JumpSame { a: Ref(a), b: Ref(b), when, to },
            },
            Some(op) => unreachable!("{op:?} is not a test"),
        }
    }
}

fn get(step: Projection, register: Reg, is_scalar: bool, inputs: &[Arg]) -> Instr {
    let (whole, key) = (Ref(inputs[0].source), inputs[inputs.len() - 1].source);
    let (view, scalar) = (ViewOut(register), ScalarOut(register));
    match (step, is_scalar) {
        (Projection::Payload, false) => Instr::Unwrap { dst: view, value: whole },
        (Projection::Payload, true) => Instr::UnwrapScalar { dst: scalar, value: whole },
        (Projection::PayloadOr, false) => {
            Instr::UnwrapOr { dst: view, value: whole, other: Ref(key) }
        }
        (Projection::PayloadOr, true) => {
            Instr::UnwrapScalarOr { dst: scalar, value: whole, other: Ref(key) }
        }
        (Projection::Field(index), false) => {
            Instr::Field { dst: view, record: whole, field: Number(index) }
        }
        (Projection::Field(index), true) => {
            Instr::FieldScalar { dst: scalar, record: whole, field: Number(index) }
        }
        (Projection::Index, false) => Instr::Index { dst: view, list: whole, index: Int(key) },
        (Projection::Index, true) => {
            Instr::IndexScalar { dst: scalar, list: whole, index: Int(key) }
        }
        (Projection::Key, false) => Instr::Lookup { dst: view, map: whole, key: Ref(key) },
        (Projection::Key, true) => Instr::LookupScalar { dst: scalar, map: whole, key: Ref(key) },
    }
}

fn update(op: &Op, target: Mut, inputs: &[Arg]) -> Instr {
    let (key, value) = (inputs[0].source, inputs[inputs.len() - 1]);
    match op {
        Op::Set(steps) => match steps[..] {
            [Projection::Field(index)] => {
                Instr::SetField { record: target, field: Number(index), value }
            }
            [Projection::Index] => Instr::SetIndex { list: target, index: Int(key), value },
            [Projection::Key] => Instr::SetKey { map: target, key: Ref(key), value },
            _ => Instr::SetPath { root: target, value, path: path(steps, inputs) },
        },
        Op::Swap(_) => Instr::Swap { list: target, a: Int(key), b: Int(value.source) },
        Op::Builtin(Builtin::ListPush) => Instr::Push { list: target, value },
        Op::Builtin(Builtin::ListTake) => Instr::Take { list: target, count: Int(key) },
        Op::Builtin(Builtin::ListSkip) => Instr::Skip { list: target, count: Int(key) },
        _ => Instr::Append { text: target, tail: Ref(value.source) },
    }
}

fn path(steps: &[Projection], keys: &[Arg]) -> Path {
    let mut keys = keys.iter().map(|key| key.source);
    let step = |step: &Projection| match *step {
        Projection::Field(index) => Some(PathStep::Field(index)),
        Projection::Index => keys.next().map(PathStep::Index),
        Projection::Key => keys.next().map(PathStep::Key),
        Projection::Payload | Projection::PayloadOr => {
            unreachable!("a path takes no step for a wrapper")
        }
    };
    Path(steps.iter().filter_map(step).collect())
}

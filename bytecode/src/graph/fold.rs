//! Working out at compile time what a node gives. Building and simplifying both use this.

use std::sync::Arc;

use ori_ir::Repr;
use ori_runtime::builtins::Effect;
use ori_runtime::{Builtin, CapturedOutput, Context, EvalMode, Value, Wrapper};

use super::{Graph, Node, NodeId, Op, Projection};

impl Graph {
    /// An existing value that equals the node. Failing that, it may make the node simpler.
    pub fn fold(&mut self, node: &mut Node) -> Option<NodeId> {
        if self.touches_resource(node) {
            return None;
        }
        if let Some(value) = self.evaluate(node) {
            return Some(self.constant(value));
        }
        let first = &self.nodes[*node.args.first()?];
        if self.touches_resource(first) {
            return None;
        }
        let known = match (&node.op, &first.op) {
            (Op::Get(Projection::Field(index)), Op::Record(_) | Op::Closure(_) | Op::Object(_)) => {
                return first.args.get(*index as usize).copied();
            }
            (Op::Get(Projection::Payload), Op::Wrap(_))
            | (Op::Builtin(Builtin::BoolNot), Op::Builtin(Builtin::BoolNot)) => {
                return Some(first.args[0]);
            }
            // A reference is read back from the record, or both would hold it at its next update.
            (Op::Get(step @ Projection::Field(_)), Op::Set(steps))
                if steps[..] == [*step] && node.repr == Repr::Scalar =>
            {
                return Some(first.args[1]);
            }
            (Op::Set(steps), Op::Record(_)) => {
                if let [Projection::Field(index)] = steps[..] {
                    let mut fields = first.args.clone();
                    *fields.get_mut(index as usize)? = node.args[1];
                    *node = Node { args: fields, site: node.site, ..first.clone() };
                }
                return None;
            }
            (&Op::IsVariant(index), Op::Builtin(Builtin::IntCompare)) => {
                let test = [Builtin::IntLess, Builtin::IntEq, Builtin::IntGreater][index as usize];
                (node.op, node.args) = (Op::Builtin(test), first.args.clone());
                return None;
            }
            (Op::IsSomeOrErr | Op::IsVariant(_), _) => {
                Value::bool(self.decide(&node.op, node.args[0])?)
            }
            (Op::Builtin(Builtin::ListLen), Op::List) => Value::int(first.args.len() as i64),
            _ => return self.identity(node),
        };
        Some(self.constant(known))
    }

    /// The outcome of testing a value's variant, if how it was made tells.
    pub fn decide(&self, test: &Op, value: NodeId) -> Option<bool> {
        Some(match (test, &self.nodes[value].op) {
            (Op::IsSomeOrErr, Op::Wrap(wrapper)) => *wrapper != Wrapper::Ok,
            (Op::IsSomeOrErr, Op::Constant(value)) => value.is_some_or_err(),
            (Op::IsVariant(index), Op::Record(shape)) => *index == u32::from(shape.variant()),
            (Op::IsVariant(index), Op::Constant(value)) => {
                *index == u32::from(value.variant_index())
            }
            _ => return None,
        })
    }

    /// `x + 0`, `x * 1` and the like.
    fn identity(&self, node: &Node) -> Option<NodeId> {
        let Op::Builtin(builtin) = node.op else { return None };
        let (neutral, commutes) = match builtin {
            Builtin::IntAdd | Builtin::IntWrappingAdd => (0, true),
            Builtin::IntSub => (0, false),
            Builtin::IntMul => (1, true),
            Builtin::IntDiv => (1, false),
            _ => return None,
        };
        match node.args[..] {
            [other, constant] if self.as_int(constant) == Some(neutral) => Some(other),
            [constant, other] if commutes && self.as_int(constant) == Some(neutral) => Some(other),
            _ => None,
        }
    }

    /// The value of a node whose arguments are all constants, unless it would panic.
    fn evaluate(&self, node: &Node) -> Option<Value> {
        let args = node.args.iter().map(|&arg| self.as_constant(arg).cloned());
        let mut args: Vec<Value> = args.collect::<Option<_>>()?;
        Some(match (&node.op, &args[..]) {
            // Only a scalar result is sure to be small.
            (Op::Builtin(builtin), _)
                if node.repr == Repr::Scalar
                    && node.op.effect() != Effect::Observable
                    && is_quick(*builtin, &args) =>
            {
                let mut context =
                    Context::new(EvalMode::ConstEval, Arc::new(CapturedOutput::default()));
                builtin.native()(&mut context, &mut args).ok()?
            }
            (Op::Builtin(Builtin::MapNew), _) => Value::map([]),
            (Op::Builtin(Builtin::SetNew), _) => Value::set_of([]),
            (Op::Record(shape), _) => Value::record(*shape, args),
            (Op::Closure(function), []) => Value::closure(*function, []),
            (Op::List, _) => Value::try_list(args).ok()?,
            (Op::Wrap(wrapper), [value]) => value.clone().wrap(*wrapper),
            (Op::Get(Projection::Field(index)), [record]) => {
                record.fields().get(*index as usize)?.clone()
            }
            (Op::Get(Projection::Index), [list, index]) => list.item(index.bits() as i64)?.clone(),
            (Op::Get(Projection::Payload), [value]) => value.unwrapped().clone(),
            _ => return None,
        })
    }
}

/// A constant may share its parts, so a walk over a small one can take for ever.
fn is_quick(builtin: Builtin, args: &[Value]) -> bool {
    matches!(builtin, Builtin::ListLen | Builtin::MapLen)
        || args.iter().all(|arg| !arg.is_on_heap() || arg.as_str().is_some())
}

//! What cannot be reached, or not exhaustively, from Ori source.

use std::sync::Arc;

use ori_bytecode::isa::Instr;
use ori_bytecode::isa::operand::*;
use ori_bytecode::{Function, Program, verify};
use ori_runtime::{CapturedOutput, Context, EvalMode, FaultKind, Value};
use ori_vm::{Fiber, Machine};

fn link(function: Function) -> Arc<Machine> {
    let program = Program {
        shapes: Default::default(),
        functions: [Some(function)].into_iter().collect(),
        ..Program::default()
    };
    Arc::new(Machine::new(verify(program).unwrap()).unwrap())
}

fn run(machine: &Arc<Machine>, arg: Value) -> Result<Value, FaultKind> {
    let mut context = Context::new(EvalMode::Interpret, Arc::new(CapturedOutput::default()));
    let result = Fiber::new(machine.clone(), 0.into(), vec![arg]).finish(&mut context);
    result.map_err(|failure| failure.fault.kind())
}

const PARAM: Source = Source::Reg(Reg(0));

/// Applies one instruction to the parameter, and returns register 1.
fn unary(instr: Instr) -> Arc<Machine> {
    let leave = Instr::Return { value: Arg::moved(Reg(1)), dying: Dying([].into()) };
    link(Function::assemble(1, 2, vec![], vec![instr, leave]))
}

#[test]
fn dividing_by_multiplying_is_exact() {
    let around = |centre: i64| (-2..=2).map(move |offset| centre.saturating_add(offset));
    let powers = || (1..63).map(|bits| 1 << bits).chain([i64::MAX, 1_000_000_007, 10]);
    for divisor in powers().flat_map(around).filter(|&divisor| divisor >= 2) {
        let (dst, a, b) = (IntOut(Reg(1)), Int(PARAM), Divisor(divisor));
        let quotient = unary(Instr::DivBy { dst: dst.clone(), a: a.clone(), b: b.clone() });
        let remainder = unary(Instr::RemBy { dst, a, b });
        let last_multiple = i64::MAX / divisor * divisor;
        let edges = [0, divisor, -divisor, last_multiple, -last_multiple, i64::MIN, i64::MAX];
        for dividend in edges.into_iter().flat_map(around) {
            let results = [&quotient, &remainder].map(|machine| run(machine, Value::int(dividend)));
            let expected = [dividend / divisor, dividend % divisor].map(Value::int).map(Ok);
            assert_eq!(results, expected, "{dividend} by {divisor}");
        }
    }
}

#[test]
fn code_that_cannot_be_reached_is_an_internal_error() {
    assert_eq!(run(&unary(Instr::Unreachable {}), Value::VOID), Err(FaultKind::Internal));
}

#[test]
fn an_operand_of_the_wrong_type_is_an_internal_error() {
    let (value, dst, depth) = (Ref(PARAM), Returned(Reg(1)), Depth(0));
    let args = Args([].into());
    for instr in [
        Instr::Field { dst: ViewOut(Reg(1)), record: value.clone(), field: Number(0) },
        Instr::CallClosure {
            closure: value,
            depth: depth.clone(),
            args: args.clone(),
            dst: dst.clone(),
        },
        Instr::CallMethod { object: Arg::borrowed(PARAM), slot: Number(0), depth, args, dst },
    ] {
        assert_eq!(run(&unary(instr), Value::int(0x1000)), Err(FaultKind::Internal));
    }
}

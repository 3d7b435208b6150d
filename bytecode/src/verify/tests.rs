use index_vec::index_vec;
use ori_runtime::{FaultKind, Value};

use super::{Problem, verify};
use crate::isa::Instr;
use crate::isa::operand::*;
use crate::{Function, Handler, HandlerId, Program, Recovery, SiteId};

const PARAM: Reg = Reg(0);
const A: Reg = Reg(1);
const B: Reg = Reg(2);
const OUTSIDE: Reg = Reg(3);
const ONE: Source = Source::Constant(0);

fn at(register: Reg) -> Source {
    Source::Reg(register)
}

fn args<const N: usize>(args: [Arg; N]) -> Args {
    Args(args.into())
}

/// A function of one parameter and three registers, which returns after this code.
fn function(code: impl IntoIterator<Item = Instr>) -> Function {
    let last = Instr::Return { value: Arg::borrowed(ONE), dying: Dying([].into()) };
    Function::assemble(1, 3, vec![Value::int(1)], code.into_iter().chain([last]).collect())
}

/// Function 1 is absent, and vtable 0 is the only one.
fn problem_in(function: Function) -> Option<Problem> {
    let functions = index_vec![Some(function), None];
    verify(Program { shapes: Default::default(), functions, vtables: index_vec![Vec::new()] })
        .err()
        .map(|error| error.problem)
}

fn problem(code: impl IntoIterator<Item = Instr>) -> Option<Problem> {
    problem_in(function(code))
}

fn view(dst: Reg, record: Reg, field: u32) -> Instr {
    Instr::Field { dst: ViewOut(dst), record: Ref(at(record)), field: Number(field) }
}

fn read(register: Reg) -> Instr {
    Instr::Len { dst: IntOut(B), list: Ref(at(register)) }
}

fn release(register: Reg) -> Instr {
    Instr::Drop { values: Dying([register].into()) }
}

fn call(function: usize, args: Args) -> Instr {
    Instr::Call { function: Callee(function.into()), depth: Depth(0), args, dst: Returned(A) }
}

fn steal(value: Reg, field: u32) -> Instr {
    Instr::Steal { value, root: PARAM, path: Path([PathStep::Field(field)].into()) }
}

#[test]
fn accepts_sound_code() {
    assert_eq!(problem([view(A, PARAM, 0), read(A), release(PARAM)]), None);
    assert_eq!(problem([call(0, args([Arg::moved(PARAM)])), read(A)]), None);
    let keep = Instr::Keep { dst: A, src: A, root: PARAM };
    assert_eq!(problem([view(A, PARAM, 0), keep, release(PARAM), read(A)]), None);
    assert_eq!(problem([view(A, PARAM, 0), view(B, PARAM, 1), steal(A, 0), read(B)]), None);
}

#[test]
fn a_cursor_is_a_loan_from_anywhere_in_the_field_where_it_started() {
    let when = When(true);
    let again = Instr::JumpSomeOrErr { value: Ref(at(A)), when, to: Target(1) };
    let after_a_walk = |rest: Vec<Instr>| {
        problem([view(A, PARAM, 0), view(A, A, 1), again.clone()].into_iter().chain(rest))
    };
    let invalid = Some(Problem::Invalid(A));
    assert_eq!(after_a_walk(vec![read(A)]), None);
    assert_eq!(after_a_walk(vec![release(PARAM), read(A)]), invalid);
    assert_eq!(after_a_walk(vec![view(B, PARAM, 1), steal(B, 1), read(A)]), None);
    assert_eq!(after_a_walk(vec![view(B, PARAM, 0), steal(B, 0), read(A)]), invalid);
    assert_eq!(after_a_walk(vec![steal(A, 0)]), Some(Problem::WrongRoot(A)));
}

#[test]
fn rejects_each_kind_of_register_outside_the_frame() {
    let (param, outside) = (Ref(at(PARAM)), at(OUTSIDE));
    let path = Path([PathStep::Index(outside)].into());
    let (function, depth) = (Callee(0.into()), Depth(0));
    for instr in [
        Instr::Neg { dst: IntOut(OUTSIDE), a: Int(ONE) },
        Instr::Sqrt { dst: FloatOut(OUTSIDE), a: Float(ONE) },
        Instr::Copy { dst: ScalarOut(OUTSIDE), src: param.clone() },
        Instr::Borrow { dst: ViewOut(OUTSIDE), src: param },
        Instr::List { dst: NewOut(OUTSIDE), items: args([]) },
        Instr::Call { function, depth, args: args([Arg::borrowed(ONE)]), dst: Returned(OUTSIDE) },
        Instr::Push { list: Mut(OUTSIDE), value: Arg::borrowed(ONE) },
        Instr::Loop { counter: Counter(OUTSIDE), step: Int(ONE), stop: Int(ONE), to: Target(0) },
        Instr::Move { dst: OUTSIDE, src: PARAM },
        Instr::Neg { dst: IntOut(A), a: Int(outside) },
        Instr::Sqrt { dst: FloatOut(A), a: Float(outside) },
        read(OUTSIDE),
        Instr::Push { list: Mut(PARAM), value: Arg::borrowed(outside) },
        release(OUTSIDE),
        Instr::SetPath { root: Mut(PARAM), value: Arg::borrowed(ONE), path },
    ] {
        assert_eq!(problem([instr.clone()]), Some(Problem::Register(OUTSIDE)), "{instr:?}");
    }
}

#[test]
fn rejects_what_does_not_exist() {
    let (dst, value) = (NewOut(A), Arg::borrowed(ONE));
    let table = Targets([Target(0), Target(2)].into());
    for (instr, expected) in [
        (Instr::Neg { dst: IntOut(A), a: Int(Source::Constant(1)) }, Problem::Constant(1)),
        (Instr::Jump { to: Target(2) }, Problem::Target(2)),
        (Instr::SwitchVariant { value: Ref(ONE), table }, Problem::Target(2)),
        (call(1, args([value])), Problem::Function),
        (call(2, args([value])), Problem::Function),
        (
            Instr::Closure { dst: dst.clone(), function: 1.into(), captures: args([]) },
            Problem::Function,
        ),
        (Instr::Object { dst: dst.clone(), vtable: 1.into(), value }, Problem::Vtable),
        (call(0, args([])), Problem::Arity),
        (Instr::CallBuiltin { dst, builtin: Builtin::Print, args: args([]) }, Problem::Arity),
        (Instr::DivBy { dst: IntOut(A), a: Int(ONE), b: Divisor(0) }, Problem::Divisor),
    ] {
        assert_eq!(problem([instr.clone()]), Some(expected), "{instr:?}");
    }
}

#[test]
fn rejects_a_vtable_whose_method_is_missing() {
    let program = Program {
        shapes: Default::default(),
        functions: index_vec![None],
        vtables: index_vec![vec![0.into()]],
    };
    assert_eq!(verify(program).unwrap_err().problem, Problem::Function);
}

#[test]
fn rejects_a_function_that_is_out_of_shape() {
    let changed = |change: fn(&mut Function)| {
        let mut function = function([]);
        change(&mut function);
        problem_in(function)
    };
    assert_eq!(changed(|function| function.arity = 4), Some(Problem::Frame));
    assert_eq!(changed(|function| function.registers = u32::MAX), Some(Problem::Frame));
    assert_eq!(changed(|function| function.code[0] = read(PARAM)), Some(Problem::FallsOffTheEnd));
    assert_eq!(changed(|function| function.origins.clear()), Some(Problem::SideTable));
    let site = changed(|function| function.origins[0].site = Some(SiteId::new(0)));
    let handler = changed(|function| function.origins[0].handler = Some(HandlerId::new(0)));
    assert_eq!([site, handler], [Some(Problem::SideTable); 2]);
}

#[test]
fn rejects_a_read_of_what_may_be_gone() {
    assert_eq!(problem([read(A)]), Some(Problem::Invalid(A)));
    assert_eq!(problem([release(PARAM), read(PARAM)]), Some(Problem::Invalid(PARAM)));
    let twice = Instr::Drop { values: Dying([PARAM; 2].into()) };
    assert_eq!(problem([twice]), Some(Problem::Invalid(PARAM)));

    let push = |value| Instr::Push { list: Mut(PARAM), value: Arg::borrowed(value) };
    assert_eq!(problem([push(at(PARAM))]), Some(Problem::Invalid(PARAM)));
    for ending in [release(PARAM), push(ONE), Instr::Neg { dst: IntOut(PARAM), a: Int(ONE) }] {
        assert_eq!(problem([view(A, PARAM, 0), ending, read(A)]), Some(Problem::Invalid(A)));
    }
    let same_field = [view(A, PARAM, 0), view(B, PARAM, 0), steal(A, 0), read(B)];
    assert_eq!(problem(same_field), Some(Problem::Invalid(B)));
}

#[test]
fn follows_every_path() {
    let skip = |to| Instr::JumpSomeOrErr { value: Ref(ONE), when: When(true), to: Target(to) };
    assert_eq!(problem([skip(2), release(PARAM), read(PARAM)]), Some(Problem::Invalid(PARAM)));
    assert_eq!(problem([read(PARAM), release(PARAM), skip(0)]), Some(Problem::Invalid(PARAM)));

    let with_handler = |kept| {
        let mut function = function([call(0, args([Arg::borrowed(ONE)])), read(PARAM)]);
        let recovery = Recovery::Catch { caught: FaultKind::Panic, target: Target(1), error: A };
        let handler = function.handlers.push(Handler { recovery, kept, outer: None });
        function.origins[0].handler = Some(handler);
        problem_in(function)
    };
    assert_eq!(with_handler(vec![PARAM]), None);
    assert_eq!(with_handler(vec![]), Some(Problem::Invalid(PARAM)));
    assert_eq!(with_handler(vec![OUTSIDE]), Some(Problem::Register(OUTSIDE)));
}

#[test]
fn rejects_a_loan_from_the_wrong_place() {
    assert_eq!(problem([view(A, PARAM, 0), steal(A, 1)]), Some(Problem::WrongRoot(A)));
    let other = Instr::List { dst: NewOut(B), items: args([]) };
    let keep = Instr::Keep { dst: A, src: A, root: B };
    assert_eq!(problem([view(A, PARAM, 0), other, keep]), Some(Problem::WrongRoot(A)));
}

#[test]
fn rejects_a_view_that_could_have_two_roots() {
    let unwrap = |other| Instr::UnwrapOr { dst: ViewOut(A), value: Ref(ONE), other: Ref(other) };
    assert_eq!(
        [unwrap(ONE), unwrap(at(PARAM))].map(|instr| problem([instr])),
        [None, Some(Problem::WrongRoot(PARAM))]
    );
}

#[test]
fn rejects_a_handler_that_is_out_of_shape() {
    let with_handler = |recovery, kept, outer| {
        let mut function = function([]);
        function.handlers.push(Handler { recovery, kept, outer });
        problem_in(function)
    };
    let catch = |to, error| Recovery::Catch { caught: FaultKind::Panic, target: Target(to), error };
    assert_eq!(with_handler(catch(1, A), vec![], None), Some(Problem::Target(1)));
    assert_eq!(with_handler(Recovery::CleanUp(Target(1)), vec![], None), Some(Problem::Target(1)));
    assert_eq!(with_handler(catch(0, OUTSIDE), vec![], None), Some(Problem::Register(OUTSIDE)));
    assert_eq!(with_handler(catch(0, A), vec![B, PARAM], None), Some(Problem::SideTable));
    let itself = Some(HandlerId::new(0));
    assert_eq!(with_handler(catch(0, A), vec![], itself), Some(Problem::SideTable));
}

#[test]
fn rejects_a_path_that_is_out_of_range() {
    let set = |step| Instr::SetPath {
        root: Mut(PARAM),
        value: Arg::borrowed(ONE),
        path: Path([step].into()),
    };
    assert_eq!(problem([set(PathStep::Field(u32::MAX))]), Some(Problem::Frame));
    assert_eq!(problem([set(PathStep::Key(at(OUTSIDE)))]), Some(Problem::Register(OUTSIDE)));
}

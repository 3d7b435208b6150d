use index_vec::IndexVec;
use ori_runtime::{Builtin, FileId, Shape, Value, Wrapper};

use crate::*;

const SPAN: Span = Span { file: FileId::from_raw_unchecked(0), start: 0, end: 0 };
const INT: TypeId = TypeId::from_raw_unchecked(0);
const FLOAT: TypeId = TypeId::from_raw_unchecked(1);
const VOID: TypeId = TypeId::from_raw_unchecked(2);
const INTS: TypeId = TypeId::from_raw_unchecked(3);
const PAIR: TypeId = TypeId::from_raw_unchecked(4);
const MAYBE_INT: TypeId = TypeId::from_raw_unchecked(5);
const NEVER: TypeId = TypeId::from_raw_unchecked(6);

/// A program of one function, `@f (v0: int) -> int`, whose body the caller builds.
fn program(build: impl FnOnce(&mut Function) -> ExprId) -> Program {
    use TypeKind::*;
    let kinds = [Int, Float, Void, List(INT), Tuple(vec![INT, FLOAT]), Option(INT), Never];
    let types = kinds.into_iter().map(|kind| Type { kind, repr: Repr::Counted }).collect();
    let mut locals = IndexVec::new();
    let mut function = crate::Function {
        name: "@f".into(),
        span: SPAN,
        is_library: false,
        captures: Vec::new(),
        params: vec![locals.push(Local { ty: INT })],
        result: INT,
        body: ExprId::new(0),
        locals,
        exprs: IndexVec::new(),
        decisions: IndexVec::new(),
        accesses: IndexVec::new(),
    };
    function.body = build(&mut function);
    Program { types, functions: [function].into_iter().collect(), ..Program::default() }
}

fn verdict(build: impl FnOnce(&mut Function) -> ExprId) -> String {
    program(build).validate().map_or_else(|invalid| invalid.message, |()| "valid".to_owned())
}

fn add(function: &mut Function, kind: ExprKind, ty: TypeId) -> ExprId {
    function.exprs.push(Expr { kind, ty, span: SPAN })
}

/// A literal of one of the two types of number.
fn number(function: &mut Function, ty: TypeId) -> ExprId {
    add(function, ExprKind::Literal(if ty == INT { Value::int(1) } else { Value::float(1.5) }), ty)
}

#[test]
fn a_call_has_the_types_of_its_callee() {
    let call = |ty, count| {
        verdict(|f| {
            let args = (0..count).map(|_| number(f, ty)).collect();
            add(f, ExprKind::Call { function: FunctionId::new(0), args }, INT)
        })
    };
    assert_eq!(call(INT, 1), "valid");
    assert_eq!(call(FLOAT, 1), "@f: expected int, found float");
    assert_eq!(call(INT, 2), "@f: expected 1 operands, found 2");
}

#[test]
fn a_literal_is_of_its_type() {
    assert_eq!(
        verdict(|f| add(f, ExprKind::Literal(Value::float(1.5)), INT)),
        "@f: the literal 1.5 is no int"
    );
}

#[test]
fn a_builtin_has_the_types_of_its_declaration() {
    let sum = |ty| {
        verdict(|f| {
            let args = vec![number(f, INT), number(f, ty)];
            add(f, ExprKind::Builtin { builtin: Builtin::IntAdd, args }, INT)
        })
    };
    assert_eq!(sum(INT), "valid");
    assert!(sum(FLOAT).ends_with("expected int, found float"));

    let index = |ty| {
        verdict(|f| {
            let args = vec![add(f, ExprKind::List(Vec::new()), INTS), number(f, INT)];
            add(f, ExprKind::Builtin { builtin: Builtin::ListIndex, args }, ty)
        })
    };
    assert_eq!(index(INT), "valid");
    assert!(index(FLOAT).ends_with("expected T, found float"));
}

#[test]
fn a_field_has_the_type_that_its_record_gives_it() {
    let field = |index| {
        verdict(|f| {
            let fields = vec![number(f, INT), number(f, FLOAT)];
            let record = add(f, ExprKind::Record { shape: Shape::TUPLE, fields }, PAIR);
            add(f, ExprKind::Field { record, index }, INT)
        })
    };
    assert_eq!(field(0), "valid");
    assert_eq!(field(1), "@f: expected int, found float");
    assert_eq!(field(2), "@f: expected a record with a field 2, found (int, float)");
}

#[test]
fn a_local_ends_with_its_sequence() {
    let read = |is_inside: bool| {
        verdict(|f| {
            let (local, value) = (f.locals.push(Local { ty: INT }), number(f, INT));
            let mut binding = add(f, ExprKind::Let { local, value }, VOID);
            if !is_inside {
                binding = add(f, ExprKind::Sequence(vec![binding]), VOID);
            }
            let read = add(f, ExprKind::Local(local), INT);
            add(f, ExprKind::Sequence(vec![binding, read]), INT)
        })
    };
    assert_eq!(read(true), "valid");
    assert_eq!(read(false), "@f: v1 is used outside its scope");
}

#[test]
fn a_break_needs_its_label_and_that_labels_type() {
    let jump = |target, ty| {
        verdict(|f| {
            let value = number(f, ty);
            let body = add(f, ExprKind::Break { label: LabelId::new(target), value }, NEVER);
            add(f, ExprKind::Labelled { label: LabelId::new(0), body }, INT)
        })
    };
    assert_eq!(jump(0, INT), "valid");
    assert_eq!(jump(0, FLOAT), "@f: expected int, found float");
    assert_eq!(jump(1, INT), "@f: a break cannot reach 'l1");
}

/// `match Some(1) { Some(v1) -> 1, _ -> 1 }`, where `v1` has this type.
fn unwrapping(f: &mut Function, ty: TypeId) -> ExprId {
    let value = number(f, INT);
    let subject = add(f, ExprKind::Wrap { wrapper: Wrapper::Some, value }, MAYBE_INT);
    let whole = f.accesses.push(Access { kind: AccessKind::Subject, ty: MAYBE_INT });
    let payload = f.accesses.push(Access { kind: AccessKind::Payload(whole), ty: INT });
    let bindings = vec![(f.locals.push(Local { ty }), payload)];
    let found = f.decisions.push(Decision::Leaf { arm: 0, bindings, guard: None });
    let default =
        Some(f.decisions.push(Decision::Leaf { arm: 1, bindings: Vec::new(), guard: None }));
    let tree = f.decisions.push(Decision::Switch {
        part: whole,
        cases: vec![(Case::Variant(1), found)],
        default,
    });
    let arms = vec![number(f, INT), number(f, INT)];
    add(f, ExprKind::Match { subject, tree, arms }, INT)
}

#[test]
fn a_pattern_binds_a_part_at_its_own_type() {
    assert_eq!(verdict(|f| unwrapping(f, INT)), "valid");
    assert_eq!(verdict(|f| unwrapping(f, FLOAT)), "@f: expected float, found int");
}

#[test]
fn a_function_prints_with_its_decisions() {
    let expected = "\
function f0 @f(v0: int) -> int =
  match Some(1) {
    d2: switch it: variant 1 -> d0, _ -> d1
    d0: arm 0, v1: int = it.payload
    d1: arm 1
    arm 0: 1
    arm 1: 1
  }
";
    assert_eq!(program(|f| unwrapping(f, INT)).show_function(FunctionId::new(0)), expected);
}

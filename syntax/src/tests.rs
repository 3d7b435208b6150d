use bumpalo::Bump;
use ori_span::FileId;

use super::ast::{Expr, ExprKind, ItemKind, MapEntry, Sugar};
use super::{Mode, Names, parse};
use crate::limits::MAX_NESTING;

/// The code and line of each error.
fn errors(text: &str) -> Vec<(&'static str, usize)> {
    let (arena, mut diagnostics) = (Bump::new(), Vec::new());
    parse(&Names::new(&arena), FileId::new(0), text, Mode::User, &mut diagnostics);
    let line = |offset: u32| text[..offset as usize].matches('\n').count() + 1;
    diagnostics.iter().map(|error| (error.code.as_str(), line(error.span().start))).collect()
}

/// An expression with its structure spelled out.
fn shape(expression: &str) -> String {
    let text = format!("let $x = {expression};");
    let (arena, mut diagnostics) = (Bump::new(), Vec::new());
    let module = parse(&Names::new(&arena), FileId::new(0), &text, Mode::User, &mut diagnostics);
    assert_eq!(diagnostics, [], "in {expression}");
    let ItemKind::Constant(constant) = module.items[0].kind else { panic!("not a constant") };
    show(constant.value, &text)
}

fn show(expr: &Expr, text: &str) -> String {
    let form = |head: &str, parts: Vec<&Expr>| {
        let parts: String = parts.iter().map(|part| format!(" {}", show(part, text))).collect();
        format!("({head}{parts})")
    };
    match expr.kind {
        ExprKind::Literal(literal) => format!("{literal:?}"),
        ExprKind::Unary { op, operand } => form(op.symbol(), vec![operand]),
        ExprKind::Binary { op, left, right } => form(op.symbol(), vec![left, right]),
        ExprKind::Assign { target, op, value } => {
            form(&format!("{}=", op.map_or("", |op| op.symbol())), vec![target, value])
        }
        ExprKind::Range(r) => {
            form("..", [r.start].into_iter().chain(r.end).chain(r.step).collect())
        }
        ExprKind::Cast { value, .. } => form("as", vec![value]),
        ExprKind::Propagate(value) => form("?", vec![value]),
        ExprKind::Pipe { value, step } => form("|>", vec![value, step]),
        ExprKind::Field { receiver, name } => form(&format!(".{}", name.name), vec![receiver]),
        ExprKind::MethodCall(call) => form(&format!(".{}()", call.name.name), vec![call.receiver]),
        ExprKind::Call { callee, args, .. } => {
            form("call", [callee].into_iter().chain(args.iter().map(|arg| arg.value)).collect())
        }
        ExprKind::Lambda(lambda) => form("lambda", vec![lambda.body]),
        ExprKind::Tuple(elements) => form("tuple", elements.iter().collect()),
        ExprKind::Block(b) => form("block", b.statements.iter().chain(b.tail).collect()),
        ExprKind::If { then, .. } => form("if", vec![then]),
        ExprKind::Match { arms, .. } => form(
            "match",
            arms.iter().flat_map(|arm| arm.guard.into_iter().chain([arm.body])).collect(),
        ),
        ExprKind::Sugar(Sugar::Parenthesized(inner)) => form("parens", vec![inner]),
        ExprKind::Sugar(Sugar::PipedReceiver(value)) => form("|>", vec![value]),
        ExprKind::Sugar(Sugar::MethodMatch { subject, .. }) => form(".match", vec![subject]),
        ExprKind::Sugar(Sugar::Punned(_)) => "punned".into(),
        ExprKind::Handler(handler) => form("handler", handler.state.into_iter().collect()),
        ExprKind::Struct { .. } => "struct".into(),
        ExprKind::Map([MapEntry::Keyed(..) | MapEntry::Computed(..), ..]) => "keyed-map".into(),
        ExprKind::Map(_) => "map".into(),
        _ => text[expr.span.start as usize..expr.span.end as usize].into(),
    }
}

#[test]
fn operators_group_by_precedence() {
    for (source, expected) in [
        ("a + b * c - d", "(- (+ a (* b c)) d)"),
        ("a ?? b ?? c || d", "(?? a (?? b (|| c d)))"),
        ("a ** b ** c", "(** a (** b c))"),
        ("-3 ** a", "(- (** Int(3) a))"),
        ("-a * b @ c", "(@ (* (- a) b) c)"),
        ("a | b ^ c & d == e < f", "(| a (^ b (& c (== d (< e f)))))"),
        ("a >> b >= c", "(>= (>> a b) c)"),
        ("a..b + c by d", "(.. a (+ b c) d)"),
        ("a.. by by", "(.. a by)"),
        ("a as float + b", "(+ (as a) b)"),
        ("a as int < b", "(< (as a) b)"),
        ("a |> f(b)? |> .g()", "(.g() (|> (|> a (? (call f b)))))"),
        ("{ a >>= b; a ||= c }", "(block (>>= a b) (||= a c))"),
        ("-1.abs()", "(.abs() Int(-1))"),
        ("-1.5.abs()", "(- (.abs() Float(1.5)))"),
        ("a.0.1", "(.1 (.0 a))"),
    ] {
        assert_eq!(shape(source), expected, "in {source}");
    }
}

#[test]
fn lookahead_settles_the_ambiguous_forms() {
    for (source, expected) in [
        ("{}", "map"),
        ("{ a }", "(block a)"),
        ("{ type: a }", "map"),
        ("{ [a]: b }", "keyed-map"),
        ("{ -1: b }", "keyed-map"),
        ("{ break:outer }", "(block break:outer)"),
        ("(a,)", "(tuple a)"),
        ("f<int>(a)", "(call f a)"),
        ("f(a < b, c > (d))", "(call f (< a b) (> c (parens d)))"),
        ("Bag<int>.new()", "(.new() Bag<int>)"),
        ("(a: int) -> int = a", "(lambda a)"),
        ("() -> a = b", "(lambda (= a b))"),
        ("geometry.Point { x }", "struct"),
        ("match Red { a if b -> c }", "(match b c)"),
        ("match a { b.match(c) -> d }", "(match c d)"),
        ("{ if a then { b }\n (c, d) }", "(block (if (block b)) (tuple c d))"),
        ("{ if a then { b }\n -c }", "(block (if (block b)) (- c))"),
        ("{ { a }\n + b }", "(block (+ (block a) b))"),
        ("match a { b -> c\n (d, e) -> f\n -1 -> g\n - h }", "(match c f (- g h))"),
        ("while - a", "(- while a)"),
    ] {
        assert_eq!(shape(source), expected, "in {source}");
    }
}

#[test]
fn sugar_is_kept() {
    for (source, expected) in [
        ("((a + b)) * c", "(* (parens (parens (+ a b))) c)"),
        ("a.match(b -> c)", "(.match a)"),
        ("f(x:, y: y)", "(call f punned y)"),
        ("void", "void"),
        ("handler(state: a) { next: f }", "(handler a)"),
        ("handler { next: f }", "(handler)"),
        ("match handler(a) { b -> c }", "(match c)"),
    ] {
        assert_eq!(shape(source), expected, "in {source}");
    }
}

#[test]
fn comments_are_listed_in_order() {
    let text = "#!/bin/ori\n// one\nlet $x = [1, // two\n\"// no\", `// no {2 // three\n}`]; //";
    let arena = Bump::new();
    let module = parse(&Names::new(&arena), FileId::new(0), text, Mode::User, &mut Vec::new());
    let comments: Vec<_> =
        module.comments.iter().map(|span| &text[span.start as usize..span.end as usize]).collect();
    assert_eq!(comments, ["#!/bin/ori", "// one", "// two", "// three", "//"]);
}

#[test]
fn a_function_with_a_broken_body_keeps_its_signature() {
    let text = "@a (n: int) -> int = n +* ;\n@b (n: ) -> int = 1;\n@c () -> int = 2;";
    let arena = Bump::new();
    let module = parse(&Names::new(&arena), FileId::new(0), text, Mode::User, &mut Vec::new());
    let ItemKind::Function(first) = module.items[0].kind else { panic!("not a function") };
    assert!(matches!((first.params, first.body), ([_], Some(Expr { kind: ExprKind::Error, .. }))));
    assert_eq!((module.items.len(), module.skipped.len()), (2, 1));
}

#[test]
fn literals_have_their_values() {
    for (source, expected) in [
        ("-9223372036854775808", "Int(-9223372036854775808)"),
        ("0XfF_0", "Int(4080)"),
        ("007", "Int(7)"),
        ("0b", "Size(0)"),
        ("0b101", "Int(5)"),
        ("1e3", "Float(1000.0)"),
        ("2.5E-1", "Float(0.25)"),
        ("1.5m", "Duration(90000000000)"),
        ("2.50kb", "Size(2500)"),
        (r"b'\xFE'", "Byte(254)"),
        (r"'\u{1F600}'", "Char('😀')"),
        (r#""\x41\"\\""#, r#"Str("A\"\\")"#),
    ] {
        assert_eq!(shape(source), expected, "in {source}");
    }
}

#[test]
fn a_bad_literal_is_one_error() {
    for (source, code) in [
        ("9223372036854775808", "E0003"),
        ("1.5ns", "E0003"),
        ("12abc", "E0003"),
        ("0x", "E0003"),
        ("1e999", "E0003"),
        ("'ab'", "E0004"),
        ("b'é'", "E0004"),
        (r#""\x80""#, "E0005"),
        (r#""\u{D800}""#, "E0005"),
        ("\"open", "E0001"),
        ("`a}`", "E0005"),
        ("`a{b`", "E0006"),
        ("`{a:8.}`", "E0970"),
    ] {
        assert_eq!(errors(&format!("@f () -> int = {source};")), [(code, 1)], "in {source}");
    }
}

#[test]
fn each_mistake_is_reported_once() {
    let text = "@a () -> int = {
    let x = 1 +;
    let y = 2
    f(x, y;
    match x { 1 => 2, _ -> * }
}
impl P {
    @b (self) -> = 1;
    @c (self) -> int = );
}
@d () -> int = { if true then {
    1
}
type T = A | | B;";
    let lines: Vec<_> = errors(text).iter().map(|error| error.1).collect();
    assert_eq!(lines, [2, 3, 4, 5, 5, 8, 9, 14, 14]);
}

#[test]
fn nesting_is_limited_and_chains_are_not() {
    let limit = MAX_NESTING as usize;
    for (open, close) in
        [("(", ")"), ("[", "]"), ("{ ", " }"), ("!", ""), ("x -> ", ""), ("`{ ", " }`")]
    {
        let nest =
            |depth| errors(&format!("let $x = {}1{};", open.repeat(depth), close.repeat(depth)));
        assert_eq!(nest(limit - 1), [], "with {open}");
        assert_eq!(nest(limit), [("E1016", 1)], "with {open}");
        assert_eq!(nest(100_000), [("E1016", 1)], "with {open}");
    }
    let deep = "[".repeat(100_000);
    for start in ["type T = ", "@f (", "@f () -> int = { let "] {
        assert_eq!(errors(&format!("{start}{deep}")), [("E1016", 1)], "after {start}");
    }
    for link in ["1 + ", "a ?? ", "a ** ", "a<", "f().", "if a then 1 else "] {
        assert_eq!(errors(&format!("let $x = {}z;", link.repeat(100_000))), [], "with {link}");
    }
}

#[test]
fn unclosed_tuples_and_lambdas_give_one_error() {
    for open in ["(1, ", "((a, b) -> ", "f<(", "{ [ "] {
        assert_eq!(errors(&format!("let $x = {}", open.repeat(50))).len(), 1, "with {open}");
    }
}

#[test]
fn damaged_text_gives_errors_inside_the_text() {
    let sample = "#!target(os: \"linux\")\nuse \"./é\" { ::a as b }\n#[derive(Eq)] type P<T> = { x: [T, max 3] }
impl<T> P<T>: Eq where T: Eq { @f (self, [h, ..t]: [int] = []) -> (int) -> int pre(h > 0 | \"m\") =
{ let? Some($v) = g<int>(x:)?; for:a k in 0.. if k > 'é' do `a{v:>4}\\u{41}{{`; match v { 1..=2 | _ -> 1.5s } } }";
    assert_eq!(errors(sample), []);
    let pieces = ["😀", "`", "\"", "'", "{", "}", "(", ")", "\\", "@", "\n@", "\n#", ";", ":", "<"];
    for (at, _) in sample.char_indices() {
        let (front, back) = sample.split_at(at);
        // `errors` slices the text at each span, so a span inside a character would panic.
        errors(front);
        errors(back);
        for piece in pieces {
            errors(&format!("{front}{piece}{back}"));
        }
    }
}

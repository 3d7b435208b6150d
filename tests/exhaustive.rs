//! Small families of expressions, each member on every engine against a model in Rust.

use std::fmt::Write;
use std::path::Path;

use ori::tool::compile::{Compiled, Goal};
use ori::tool::differential::{Input, compare_engines};

/// Each case is a statement and the line that it prints.
fn check(declarations: &str, cases: &[(String, String)]) {
    let mut source = format!("{declarations}\n@main () -> void = {{\n");
    cases.iter().for_each(|(statement, _)| writeln!(source, "{statement};").unwrap());
    let compiled = Compiled::from_text(Path::new("cases.ori"), &(source + "}"), Goal::Main);
    assert_eq!(compiled.diagnostics.iter().find(|diagnostic| diagnostic.is_error()), None);
    let comparison = compare_engines(&compiled, &Input::default()).unwrap();
    assert_eq!(comparison.differences, []);
    let mut lines = comparison.reference[0].stdout.lines();
    for (statement, expected) in cases {
        assert_eq!(lines.next(), Some(expected.as_str()), "{statement}");
    }
}

/// A boolean expression, and its value for each setting of `a`, `b` and `c` as the bits of a byte.
type Tree = (String, u8);

fn trees(leaves: usize) -> Vec<Tree> {
    let mut plain: Vec<Tree> = Vec::new();
    if leaves == 1 {
        plain =
            vec![("a".into(), 0b1010_1010), ("b".into(), 0b1100_1100), ("c".into(), 0b1111_0000)];
    }
    for on_left in 1..leaves {
        for (left, x) in trees(on_left) {
            for (right, y) in trees(leaves - on_left) {
                plain.extend([
                    (format!("({left} && {right})"), x & y),
                    (format!("({left} || {right})"), x | y),
                ]);
            }
        }
    }
    // Negating only `a` and the inner nodes keeps the family small, and loses no shape.
    let negated = plain.iter().filter(|(text, _)| leaves > 1 || text == "a");
    let negated: Vec<_> = negated.map(|(text, table)| (format!("!{text}"), !table)).collect();
    [plain, negated].concat()
}

#[test]
fn a_boolean_tree_changes_only_the_variable_that_it_is_assigned_to() {
    let (mut functions, mut cases) = (String::new(), Vec::new());
    let largest = trees(3).into_iter().filter(|(tree, _)| !tree.starts_with('!'));
    for (index, (tree, table)) in (1..=2).flat_map(trees).chain(largest).enumerate() {
        let start = "let a = n % 2 == 1; let b = n % 4 >= 2; let c = n >= 4;";
        let run =
            |target| format!("{{ {start} let d = false; {target} = {tree}; bits(a, b, c, d) }}");
        let runs = ["a", "b", "c", "d"].map(run).join(", ");
        writeln!(functions, "@tree{index} (n: int) -> [int] = [{runs}];").unwrap();
        let after =
            |n: u8| [0, 1, 2, 3].map(|target| n & !(1 << target) | (table >> n & 1) << target);
        let expected: Vec<_> = (0..8).map(after).collect();
        cases.push((
            format!("print(msg: str(for n in 0..8 yield tree{index}(n))) // {tree}\n"),
            format!("{expected:?}"),
        ));
    }
    let bits = "@bits (a: bool, b: bool, c: bool, d: bool) -> int = int(a) + 2 * int(b) + 4 * int(c) + 8 * int(d);";
    check(&(functions + bits), &cases);
}

#[test]
fn integer_operators_are_exact_or_panic_at_the_edges() {
    type Model = fn(i128, i128) -> Option<i128>;
    let operators: [(&str, Model); 12] = [
        ("+", |a, b| Some(a + b)),
        ("-", |a, b| Some(a - b)),
        ("*", |a, b| Some(a * b)),
        ("/", i128::checked_div),
        ("%", |a, b| a.checked_rem(b).filter(|_| i64::try_from(a / b).is_ok())),
        ("div", |a, b| Some(a.checked_div(b)? - i128::from(a % b != 0 && (a < 0) != (b < 0)))),
        // Past 64, only the parity of an exponent decides whether the power fits, and what it is.
        ("**", |a, b| a.checked_pow(b.min(64 + b % 2).try_into().ok()?)),
        ("<<", |a, b| (0..64).contains(&b).then(|| a << b)),
        (">>", |a, b| (0..64).contains(&b).then(|| a >> b)),
        ("&", |a, b| Some(a & b)),
        ("|", |a, b| Some(a | b)),
        ("^", |a, b| Some(a ^ b)),
    ];
    let edges = [i64::MIN, i64::MIN + 1, -7, -1, 0, 1, 2, 7, 63, 64, 1 << 32, i64::MAX];
    let helpers = "@hidden (n: int) -> int = int(str(n));
        @show (results: [Result<int, str>]) -> void = print(msg: str(results.map(result -> result.ok())));";
    for (operator, model) in operators {
        let case = |(a, b): (i64, i64)| {
            // The optimiser sees both operands, one or none.
            let forms = [("", ""), ("hidden", ""), ("", "hidden"), ("hidden", "hidden")];
            let results = forms
                .map(|(left, right)| format!("catch(expr: {left}({a}) {operator} {right}({b}))"));
            let expected = model(a.into(), b.into()).and_then(|exact| i64::try_from(exact).ok());
            (format!("show([{}])", results.join(", ")), format!("{:?}", [expected; 4]))
        };
        let cases: Vec<_> = edges.iter().flat_map(|&a| edges.map(|b| (a, b))).map(case).collect();
        check(helpers, &cases);
    }
    let signs = edges.iter().flat_map(|a| [("-", a, a.checked_neg()), ("~", a, Some(!a))]);
    let case = |(operator, a, expected)| {
        let results = ["", "hidden"].map(|hide| format!("catch(expr: {operator}{hide}({a}))"));
        (format!("show([{}])", results.join(", ")), format!("{:?}", [expected; 2]))
    };
    check(helpers, &signs.map(case).collect::<Vec<_>>());
}

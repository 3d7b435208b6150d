//! The last program that each limit allows, and the first that it refuses.

use crate::{ENGINES, Output, each, ori, ori_within, prints, program, reports, stops};

/// Ways to nest: what opens a level, the innermost expression, and what closes a level.
const NESTINGS: [(&str, &str, &str); 9] = [
    ("(", "1", ")"),
    ("{ ", "1", " }"),
    ("- ", "n", ""),
    ("same(", "1", ")"),
    ("[", "1", "][0]"),
    ("(", "1", ", 0).0"),
    ("if n > 0 then ", "1", " else 0"),
    ("match n { _ -> ", "1", " }"),
    ("catch(expr: ", "1", ").unwrap()"),
];

fn nested((open, inner, close): (&str, &str, &str), levels: usize) -> String {
    let value = format!("{}{inner}{}", open.repeat(levels), close.repeat(levels));
    program("@same (n: int) -> int = n;", "let n = 1;", &value)
}

#[test]
fn nesting() {
    for nesting in NESTINGS {
        // The function's body and the `let` are the first levels.
        prints(&nested(nesting, 998), 1);
        for levels in [999, 100_000] {
            stops(&nested(nesting, levels), &["1000"]);
        }
    }
}

#[test]
fn nesting_of_lambdas_loops_types_and_patterns() {
    let (open, close) = ("[".repeat(990), "]".repeat(990));
    prints(
        &program(
            "",
            &format!("let f = {}1;", "() -> ".repeat(990)),
            &format!("f{}", "()".repeat(990)),
        ),
        1,
    );
    prints(&program("", &format!("let n = 0; {}n += 1;", "for _ in 0..1 do ".repeat(990)), "n"), 1);
    prints(
        &program(
            "",
            &format!("let deep: {open}int{close} = {open}1{close};"),
            &format!("match deep {{ {open}n{close} -> n, _ -> 0 }}"),
        ),
        1,
    );

    let (open, close) = ("[".repeat(100_000), "]".repeat(100_000));
    stops(&program("", "", &format!("{}1", "() -> ".repeat(100_000))), &["1000"]);
    stops(&program("", &format!("let deep: {open}int{close} = [];"), "1"), &["1000"]);
    stops(&program("", "", &format!("match 1 {{ {open}n{close} -> n }}")), &["1000"]);
}

#[test]
fn tuples_and_lambdas_that_look_alike_are_parsed_once() {
    for engine in ENGINES {
        let run = |nesting| ori_within(1, &["run", engine], &nested(nesting, 50));
        assert_eq!(run(("((x: int) -> (x, ", "1", ").1)(0)")).stdout, "1\n");
        assert_eq!(run(("(n, ", "1", ").1")).stdout, "1\n");
        reports(&run(("((x: int) -> (x, ", "1", "")), &["error"]);
        reports(&run(("(a, ", "1", "")), &["error"]);
    }
}

#[test]
fn nesting_of_type_arguments_in_an_expression() {
    let call = |levels: usize| {
        let value = format!("one<{}int{}()", "Option<".repeat(levels - 1), ">".repeat(levels));
        program("@one<T> () -> int = 1;", "", &value)
    };
    prints(&call(990), 1);
    [1001, 100_000].into_iter().for_each(|levels| stops(&call(levels), &["1000"]));
}

fn tuple_of(parts: usize) -> String {
    program("", &format!("let wide = ({});", "1, ".repeat(parts - 1)), "wide.0")
}

#[test]
fn type_size() {
    prints(&tuple_of(10_000), 1);
    stops(&tuple_of(10_001), &["10000"]);
}

#[test]
fn a_type_that_doubles_with_each_let() {
    let doubled = |times| {
        format!("let t0 = 1;\n{}", each(times, |i| format!("let t{} = (t{i}, t{i});\n", i + 1)))
    };
    prints(&program("", &doubled(12), "t12.0 == t12.1"), true);
    stops(&program("", &doubled(12), "t12 + 1"), &["error"]);
    stops(&program("", &doubled(40), "t40 + 1"), &["10000"]);
}

#[test]
fn a_type_that_triples_with_each_default() {
    let tripled = |times: usize| {
        let ty = format!("{}X{}", "Pair<".repeat(times), ">".repeat(times));
        let declared = format!("trait Takes<X> {{ @take (self, value: {ty}) -> int = 1; }}");
        program(&format!("type Pair<T, U = (T, T)> = {{ first: T }}\n{declared}"), "", "1")
    };
    prints(&tripled(7), 1);
    stops(&tripled(40), &["10000"]);
}

#[test]
fn instantiation_depth() {
    let growing =
        "@grow<T> (value: T, n: int) -> int = if n == 0 then 0 else grow([value], n - 1);";
    stops(&program(growing, "", "grow(1, 3)"), &["64"]);
    let chain = |length: usize| {
        let links =
            each(length, |i| format!("@f{i}<T> (value: T) -> int = f{}([value]) + 1;\n", i + 1));
        program(&format!("{links}@f{length}<T> (value: T) -> int = 0;"), "", "f0(1)")
    };
    prints(&chain(63), 63);
    stops(&chain(64), &["64"]);
}

#[test]
fn blanket_impls() {
    let chain = |length: usize| {
        let traits = each(length + 1, |i| format!("trait A{i} {{}}\n"));
        let impls = each(length, |i| format!("impl<T: A{}> A{i} for T {{}}\n", i + 1));
        let ends = format!("impl A{length} for int {{}}\n@one<T: A0> (value: T) -> int = 1;");
        program(&format!("{traits}{impls}{ends}"), "", "one(0)")
    };
    prints(&chain(64), 1);
    stops(&chain(65), &["E2091", "`A0`", "more than 64"]);

    let with_method = |length| {
        chain(length)
            .replace("trait A0 {}", "trait A0 { @two (self) -> int = 2; }")
            .replace("one(0)", "0.two()")
    };
    prints(&with_method(64), 2);
    stops(&with_method(65), &["E2091", "more than 64"]);

    let with_fallback = |length| ori(&["run"], &(chain(length) + "impl<T> A0 for T {}"));
    assert_eq!(with_fallback(64).stderr, "");
    let warned = with_fallback(65);
    assert!(warned.status == 0 && warned.stderr.contains("W2091"), "{}", warned.stderr);
}

#[test]
fn impls_that_are_tried() {
    // What is found inside a cycle cannot be remembered, so each link doubles the trials.
    let cycle = |length: usize| {
        let link = |i| format!("trait A{i} {{}}\nimpl<T: A{}> A{i} for T {{}}\n", (i + 1) % length);
        let rest =
            format!("impl<T> A{} for T {{}}\n@one<T: A0> (value: T) -> int = 1;", length - 1);
        program(&(each(length, link) + &rest), "", "one(0)")
    };
    prints(&cycle(14), 1);
    [15, 40].into_iter().for_each(|length| stops(&cycle(length), &["E2091", "20000"]));
}

#[test]
fn bounds_that_share_parts_are_proved_once() {
    let one = "@one<T: A0> (value: T) -> int = 1;";
    let traits = each(41, |i| format!("trait A{i} {{}}\ntrait B{i} {{}}\n"));
    let level = |i| {
        format!(
            "impl<T: A{0} + B{0}> A{i} for T {{}}\nimpl<T: A{0} + B{0}> B{i} for T {{}}\n",
            i + 1
        )
    };
    let ends = "impl A40 for int {}\nimpl B40 for int {}";
    prints(&program(&format!("{traits}{}{ends}\n{one}", each(40, level)), "", "one(0)"), 1);

    let deep = format!("{}1{}", "[".repeat(100), "]".repeat(100));
    let both = each(2, |i| {
        format!("trait A{i} {{}}\nimpl A{i} for int {{}}\nimpl<T: A0 + A1> A{i} for [T] {{}}\n")
    });
    prints(&program(&format!("{both}{one}"), "", &format!("one({deep})")), 1);

    let depth = "trait Deep { @depth (self) -> int = 0; }\nimpl<T> Deep for T {}\nimpl<T: Deep> Deep for [T] { @depth (self) -> int = self[0].depth() + 1; }";
    prints(&program(depth, "", &format!("{deep}.depth()")), 100);
}

#[test]
fn bound_depth() {
    let one = "trait A {}\nimpl A for int {}\n@one<T: A> (value: T) -> int = 1;";
    let wrapped = |levels: usize| {
        let lets = each(levels, |i| format!("let v{} = [v{i}];\n", i + 1));
        program(
            &format!("{one}\nimpl<T: A> A for [T] {{}}"),
            &format!("let v0 = 1;\n{lets}"),
            &format!("one(v{levels})"),
        )
    };
    prints(&wrapped(1099), 1);
    stops(&wrapped(1100), &["1100"]);
}

#[test]
fn instances() {
    // Each function calls the next at two types, so each level doubles the instances.
    let levels = |count: usize| {
        let level =
            |i| format!("@f{i}<T> (value: T) -> int = f{0}([value]) + f{0}(Some(value));\n", i + 1);
        program(&format!("{}@f{count}<T> (value: T) -> int = 1;", each(count, level)), "", "f0(1)")
    };
    assert_eq!(ori(&["run", "--tree"], &levels(17)).stdout, "131072\n");
    reports(&ori(&["run"], &levels(18)), &["500000"]);
}

#[test]
fn steps_of_a_constant_in_a_type() {
    let capacity = |depth| {
        let function =
            "$leaves (n: int) -> int = if n == 0 then 1 else $leaves(n - 1) + $leaves(n - 1);";
        let declarations = format!("{function}\nlet $size = $leaves({depth});");
        program(&declarations, "let items: [int, max $size] = [];", "items.capacity()")
    };
    prints(&capacity(15), 1 << 15);
    stops(&capacity(16), &["1000000"]);
}

#[test]
fn depth_of_a_constant_in_a_type_or_pattern() {
    let chain = |length: usize| {
        each(length - 1, |i| format!("let $c{i} = $c{};\n", i + 1))
            + &format!("let $c{} = 1;", length - 1)
    };
    for value in
        ["{ let items: [int, max $c0] = []; items.capacity() }", "match 1 { $c0 -> 1, _ -> 0 }"]
    {
        prints(&program(&chain(1000), "", value), 1);
        stops(&program(&chain(1001), "", value), &["more than 1000 constants"]);
    }
}

#[test]
fn calls_of_a_constant_in_a_type() {
    let capacity = |calls: u32| {
        let function = "$down (n: int) -> int = if n == 1 then 1 else $down(n - 1);";
        program(
            function,
            &format!("let items: [int, max $down({calls})] = [];"),
            "items.capacity()",
        )
    };
    prints(&capacity(1000), 1);
    stops(&capacity(1001), &["E1030", "more than 1000"]);
}

#[test]
fn size_of_an_embedded_file() {
    // The program embeds itself.
    let start = program("let $text: str = embed(\"main.ori\");", "", "$text.len()") + "//";
    let padded = |bytes: usize| start.clone() + &" ".repeat(bytes - start.len());
    prints(&padded(10_000_000), 10_000_000);
    stops(&padded(10_000_001), &["10000000"]);
}

#[test]
fn source_size() {
    let start = program("", "", "1") + "//";
    let padded = |bytes: usize| start.clone() + &" ".repeat(bytes - start.len());
    assert_eq!(ori(&["run"], &padded(256_000_000)).stdout, "1\n");
    let refused = ori(&["run"], &padded(256_000_001));
    assert!(refused.status == 1 && refused.stderr.contains("256 MB"), "{:.1000}", refused.stderr);
}

#[test]
fn format_width() {
    prints(&program("", "", "`{1:10000}`.len()"), 10_000);
    stops(&program("", "", "`{1:10001}`.len()"), &["10000"]);
    prints(&program("", "", "`{1.0:.10000}`.len()"), 10_002);
    stops(&program("", "", "`{1.0:.10001}`.len()"), &["10000"]);
}

#[test]
fn format_width_in_a_spec_built_by_hand() {
    let padded = |width: u32| {
        let spec = format!("FormatSpec {{ ...FormatSpec.default(), width: Some({width}) }}");
        program("", "", &format!("7.format(spec: {spec}).len()"))
    };
    prints(&padded(10_000), 10_000);
    stops(&padded(10_001), &["10000"]);
}

#[test]
fn variants_of_a_type() {
    let sum = |count: usize| format!("type Many = V{};", each(count - 1, |i| format!(" | V{i}")));
    prints(&program(&sum(65_532), "", "match V65530 { V65530 -> 1, _ -> 0 }"), 1);
    stops(&program(&sum(65_533), "", "1"), &["65532"]);
}

const DOWN: &str = "@down (n: int) -> int = if n == 0 then 0 else down(n - 1) + 1;";

#[test]
fn call_depth() {
    // `@main` and `down(0)` are calls too.
    prints(&program(DOWN, "", "down(1048574)"), 1_048_574);
    stops(&program(DOWN, "", "down(1048580)"), &["stack overflow", "1048576", "--max-depth"]);
}

#[test]
fn call_depth_as_it_is_set() {
    for engine in ENGINES {
        let run = |calls: u32| {
            ori(
                &["run", engine, "--max-depth", "100"],
                &program(DOWN, "", &format!("down({calls})")),
            )
        };
        assert_eq!(run(98).stdout, "98\n");
        reports(&run(105), &["stack overflow", "100"]);
    }
}

#[test]
fn call_depth_in_a_test() {
    for engine in ENGINES {
        let test = |calls: u32| {
            ori(&["test", engine], &format!("{DOWN}\n@test_deep () -> int = down({calls});"))
        };
        assert_eq!(test(498).status, 0);
        let Output { status, stdout, .. } = test(505);
        assert!(status == 1 && stdout.contains("more than 500 nested calls"), "{stdout}");
    }
}

fn nest(levels: u32) -> String {
    format!(
        "@nest (n: int) -> int uses Suspend =
            if n == 0 then 0 else parallel(tasks: [() -> nest(n - 1)])[0].unwrap() + 1;
        @main () -> void uses Suspend = print(msg: str(nest({levels})));"
    )
}

#[test]
fn tasks_at_once_are_not_limited() {
    prints(&nest(20_000), 20_000);
}

/// Some pigeon has no hole, or two share one. That covers every case, but the proof is long.
#[test]
fn work_to_show_that_a_match_is_exhaustive() {
    let pigeons = |holes: usize, last_arm: &str| {
        let cells = (holes + 1) * holes;
        let arm = |value: &str, is_set: &dyn Fn(usize) -> bool| {
            format!(
                "({}) -> 1,\n",
                each(cells, |at| format!("{}, ", if is_set(at) { value } else { "_" }))
            )
        };
        let homeless = each(holes + 1, |pigeon| arm("false", &|at| at / holes == pigeon));
        let sharing = each(cells, |a| {
            each(a / holes, |other| arm("true", &|at| at == a || at == other * holes + a % holes))
        });
        program(
            "",
            "",
            &format!("match ({}) {{\n{homeless}{sharing}{last_arm} }}", "true, ".repeat(cells)),
        )
    };
    prints(&pigeons(4, ""), 1);
    stops(&pigeons(8, ""), &["E3002", "too complex"]);
    prints(&pigeons(8, "_ -> 0"), 1);
}

#[test]
fn task_depth() {
    assert_eq!(ori(&["run"], &nest(100_000)).stdout, "100000\n");
    reports(&ori(&["run"], &nest(100_001)), &["more than 100000 nested tasks"]);
    for engine in ENGINES {
        let run = |levels| ori(&["run", engine, "--max-depth", "100"], &nest(levels));
        assert_eq!(run(100).stdout, "100\n");
        reports(&run(101), &["more than 100 nested tasks"]);
    }
}

#[test]
fn memory_as_it_is_set() {
    for engine in ENGINES {
        let run = |bytes: u32| {
            let value = format!("\"a\".repeat(count: {bytes}).len()");
            ori(&["run", engine, "--max-memory", "1mb"], &program("", "", &value))
        };
        assert_eq!(run(900_000).stdout, "900000\n");
        reports(&run(1_000_001), &["out of memory", "1000000"]);
    }
}

#[test]
fn nesting_of_json() {
    let parsed = |levels: u32| {
        let text = format!("\"[\".repeat({levels}) + \"1\" + \"]\".repeat({levels})");
        program("use std.json { parse_value };", "", &format!("parse_value({text}).is_ok()"))
    };
    prints(&parsed(1000), true);
    prints(&parsed(1001), false);
}

#[test]
fn runaway_recursion_shows_both_ends() {
    for body in ["away(n) + 1", "[n].map(x -> away(x))[0]", "[n].iter().map(x -> away(x)).sum()"] {
        let source = program(&format!("@away (n: int) -> int = {body};"), "", "away(0)");
        let ends = ["stack overflow", "@away at main.ori:1:", "more calls", "@main at main.ori:4:"];
        stops(&source, &ends);
    }
}

#[test]
fn the_budget_of_a_constant() {
    let constant = |value: &str| program(&format!("{DOWN}\nlet $value = {value};"), "", "$value");
    prints(&constant("down(62)"), 62);
    stops(&constant("down(63)"), &["64"]);
    let count = |steps| format!("{{ let n = 0; for _ in 0..{steps} do n += 1; n }}");
    prints(&constant(&count(9_999_999)), 9_999_999);
    stops(&constant(&count(10_000_000)), &["10000000"]);
}

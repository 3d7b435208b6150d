//! Programs of a size that only other programs write.

use crate::{HIDDEN, each, ori, ori_within, prints, program, sum_below};

fn live_locals(count: usize) {
    let lets = each(count, |i| format!("let v{i} = zero + {i};\n"));
    let sums = each(count, |i| format!("total += v{i};\n"));
    prints(
        &program(HIDDEN, &format!("let zero = hidden(0);\n{lets}let total = 0;\n{sums}"), "total"),
        sum_below(count),
    );
}

#[test]
fn live_locals_around_a_byte_of_registers() {
    [255, 256, 257, 1000].into_iter().for_each(live_locals);
}

#[test]
fn seventy_thousand_live_locals() {
    live_locals(70_000);
}

#[test]
fn a_thousand_lists_live_across_branches_and_a_loop() {
    let lets = each(1000, |i| format!("let v{i} = [hidden({i})];\n"));
    let updates = each(1000, |i| format!("if round == {} then v{i} = v{i}.push(1);\n", i % 3));
    let sums = each(1000, |i| format!("total += v{i}[0] + v{i}[1];\n"));
    let body = format!("{lets}for round in 0..3 do {{\n{updates}}};\nlet total = 0;\n{sums}");
    prints(&program(HIDDEN, &body, "total"), sum_below(1000) + 1000);
}

#[test]
fn seventy_thousand_statements() {
    let statements = each(70_000, |i| match i % 4 {
        0 => format!("total += {i};\n"),
        1 => "items = items.push(total);\n".into(),
        2 => "if total % 2 == 0 then evens += 1;\n".into(),
        _ => "point.0 += items.len();\n".into(),
    });
    let start =
        "let total = hidden(0); let evens = 0; let items: [int] = []; let point = (0, 0);\n";
    let expected = format!("({}, 17500, {})", 4 * sum_below(17_500), sum_below(17_501));
    prints(&program(HIDDEN, &format!("{start}{statements}"), "(total, evens, point.0)"), expected);
}

#[test]
fn seventy_thousand_constants() {
    let sums = each(70_000, |i| format!("total += {i}.5;\n"));
    let body = format!("let total = hidden(0) as float;\n{sums}");
    prints(&program(HIDDEN, &body, "total"), sum_below(70_000) + 35_000);
}

#[test]
fn a_list_of_a_hundred_thousand_calls_runs_in_a_small_frame() {
    let items = each(100_000, |i| format!("hidden({i}),\n"));
    let source = program(HIDDEN, "", &format!("[{items}].sum()"));
    prints(&source, sum_below(100_000));
    for level in ["-O0", "-O1"] {
        let listing = ori(&["disasm", level, "--function", "main"], &source).stdout;
        let heading = listing.lines().next().unwrap();
        let registers: usize = heading.rsplit_once("registers ").unwrap().1.parse().unwrap();
        assert!(registers < 256, "{level}: {heading}");
    }
}

#[test]
fn a_map_of_twenty_thousand_entries() {
    let entries = each(20_000, |i| format!("\"key {i}\": [{i}],\n"));
    prints(
        &program("", &format!("let map = {{{entries}}};"), "(map.len(), map[\"key 19999\"])"),
        "(20000, Some([19999]))",
    );
}

#[test]
fn a_hundred_thousand_arguments_or_fields() {
    let params = each(100_000, |i| format!("a{i}: int, "));
    let function = format!("{HIDDEN}@wide ({params}) -> int = a1 + a99999;");
    let by_position = each(100_000, |i| format!("hidden({i}), "));
    let by_label = each(100_000, |i| format!("a{0}: hidden({0}), ", 99_999 - i));
    for args in [&by_position, &by_label] {
        prints(&program(&function, "", &format!("wide({args})")), 100_000);
    }
    let (record, reads) =
        (format!("{HIDDEN}type Wide = {{ {params} }}"), each(100_000, |i| format!(" + wide.a{i}")));
    let made = format!("let wide = Wide {{ {by_label} }};");
    prints(&program(&record, &made, &format!("0{reads}")), sum_below(100_000));
}

#[test]
fn ten_thousand_functions() {
    let functions = each(10_000, |i| format!("@f{i} (n: int) -> int = f{}(n + {i});\n", i + 1));
    prints(
        &program(&format!("{functions}@f10000 (n: int) -> int = n;"), "", "f0(0)"),
        sum_below(10_000),
    );
}

#[test]
fn thousands_of_types_and_constants_that_build_on_each_other() {
    let types =
        each(3000, |i| format!("#derive(Eq) type T{i} = {{ inner: Option<T{}> }}\n", i + 1));
    let constants = each(3000, |i| format!("let $c{i} = $c{} + 1;\n", i + 1));
    let last = "#derive(Eq) type T3000 = { n: int }\nlet $c3000 = 0;";
    let value = "(T0 { inner: None } == T0 { inner: None }, $c0)";
    prints(&program(&format!("{types}{constants}{last}"), "", value), "(true, 3000)");
}

#[test]
fn long_chains_of_else_if() {
    for count in [500, 20_000] {
        let chain = each(count, |i| format!("if n == {i} then {} else\n", i * 2));
        let function = format!("{HIDDEN}@pick (n: int) -> int = {chain} -1;");
        let value = format!("(pick(hidden({})), pick(hidden({count})))", count - 1);
        prints(&program(&function, "", &value), format!("({}, -1)", (count - 1) * 2));
    }
}

#[test]
fn a_match_of_twenty_thousand_arms() {
    let arms = each(20_000, |i| format!("{} -> {i},\n", i * 3));
    prints(&program(HIDDEN, "", &format!("match hidden(59997) {{ {arms} _ -> -1 }}")), 19_999);
}

#[test]
fn flat_chains_of_a_hundred_thousand() {
    prints(&program(HIDDEN, "", &format!("hidden(0){}", " + 1".repeat(100_000))), 100_000);
    prints(&program(HIDDEN, "", &format!("hidden(-7){}", ".abs()".repeat(100_000))), 7);
}

#[test]
fn long_chains_of_conditions_and_of_text() {
    prints(
        &program(
            HIDDEN,
            "let n = hidden(-1);",
            &format!("true{}", each(20_000, |i| format!(" && n != {i}"))),
        ),
        true,
    );
    prints(
        &program(HIDDEN, "let n = hidden(7);", &format!("`{}`.len()", "{n}, ".repeat(20_000))),
        60_000,
    );
}

/// Each statement is one instruction, so the jumps are on either side of 15 and 16 bits.
#[test]
fn jumps_over_long_bodies() {
    for length in [(1 << 15) - 8, (1 << 15) + 8, (1 << 16) - 8, (1 << 16) + 8] {
        let body = "total += one;\n".repeat(length);
        let jumps =
            format!("for i in 0..4 do match i {{ 1 -> (), _ -> if i != 2 then {{\n{body}}} }};");
        prints(
            &program(HIDDEN, &format!("let total = 0; let one = hidden(1);\n{jumps}"), "total"),
            2 * length,
        );
    }
}

#[test]
fn thousands_of_loops_closures_and_catches_in_one_function() {
    let statements = each(3000, |i| match i % 3 {
        0 => "for i in 0..2 do total += i;\n".into(),
        1 => "total = [1].iter().map(n -> n + total).sum();\n".into(),
        _ => format!("total += catch(expr: 1 / hidden({})) ?? 1;\n", i % 2),
    });
    prints(&program(HIDDEN, &format!("let total = 0;\n{statements}"), "total"), 3000);
}

const GUARD: &str = "type Guard = { id: int }
impl Drop for Guard { @drop (self) -> void = print(msg: str(self.id)); }
";

#[test]
fn a_thousand_destructors_in_one_scope() {
    let lets = each(1000, |i| format!("let g{i} = Guard {{ id: {i} }};\n"));
    prints(&program(GUARD, &lets, "1000"), each(1001, |i| format!("{}\n", 1000 - i)).trim_end());
}

#[test]
fn a_thousand_destructors_with_a_way_out_after_each() {
    let open =
        "@open (id: int) -> Option<Guard> = if id < 700 then Some(Guard { id }) else None;\n";
    let lets = each(1000, |i| format!("let g{i} = open(hidden({i}))?;\n"));
    let functions = format!("{HIDDEN}{GUARD}{open}@all () -> Option<int> = {{\n{lets}Some(1) }}");
    prints(
        &program(&functions, "", "all() ?? -1"),
        each(701, |i| format!("{}\n", 699 - i as i64)).trim_end(),
    );
}

#[test]
fn a_chain_of_thousands_of_adapters() {
    let takes = each(4000, |i| format!(".take(hidden({}))\n", 4009 - i));
    prints(&program(HIDDEN, "", &format!("(0..100).iter(){takes}.sum()")), sum_below(10));
}

#[test]
fn a_wide_sparse_match_with_alternatives_and_guards() {
    let row = |arm: usize| {
        let column = |c| {
            if c == arm {
                "1 | 2, "
            } else if c == (arm + 7) % 30 {
                "3, "
            } else {
                "_, "
            }
        };
        format!("({}) if n != {arm} -> {arm},\n", each(30, |c| column(c).into()))
    };
    let subject = each(30, |c| {
        format!("hidden({}), ", [0, 2, 3][usize::from(c == 20) + 2 * usize::from(c == 27)])
    });
    let value = format!("match ({subject}) {{ {} _ -> -1 }}", each(30, row));
    let source = program(HIDDEN, "let n = hidden(3);", &value);
    prints(&source, 20);
    for level in ["-O0", "-O1"] {
        let listing = ori_within(1, &["disasm", level, "--function", "main"], &source).stdout;
        let lines = listing.lines().count();
        assert!((30..1000).contains(&lines), "{level}: {lines} lines");
    }
}

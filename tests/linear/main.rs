//! Ways of building a value step by step, which would be quadratic if each step copied it.
//!
//! A copy of a large value has to allocate, so the bytes that the VM allocates tell the two apart
//! without a clock. The smallest size fails quickly, where the others would take minutes.

mod idioms;
mod programs;

use std::path::Path;
use std::sync::Arc;

use ori::engine::{Engine, OptLevel};
use ori::tool::compile::{Compiled, Goal};
use ori_runtime::memory::{copied_bytes, settled_usage};
use ori_runtime::{CapturedOutput, Context, EvalMode};

const DECLARATIONS: &str = "
type Bag = { items: [int], count: int }
@added (bag: Bag, item: int) -> Bag = Bag { ...bag, items: bag.items.push(item), count: bag.count + 1 }
@with_item (items: [int], index: int) -> [int] = items.set(index, index);
@walk (items: [int], seen: int) -> int = match items { [_, ..rest] -> walk(rest, seen + 1), _ -> seen }
impl Bag { @add (self, item: int) -> void = { self.items = self.items.push(item); } }
";

/// The bytes that a body allocates. It takes `steps` steps and gives that number.
fn allocated(declarations: &str, body: &str, steps: i64) -> u64 {
    let source = format!(
        "let $n = {steps};\n{declarations}\n@main () -> int = {{ let steps = int(str($n)); {body} }}"
    );
    let compiled = Compiled::from_text(Path::new("linear.ori"), &source, Goal::Main);
    let main = compiled.main.unwrap_or_else(|| panic!("{:?}", compiled.diagnostics));
    let executable = compiled.executable(Engine::Vm(OptLevel::Full)).unwrap().unwrap();
    let mut context = Context::new(EvalMode::Interpret, Arc::new(CapturedOutput::default()));
    let before = settled_usage().allocated;
    let result = executable.call(main.function, Vec::new(), &mut context).unwrap();
    assert_eq!(result.as_int(), Some(steps));
    settled_usage().allocated - before
}

fn assert_linear(declarations: &str, body: &str, sizes: &[i64]) {
    /// Room for a few small blocks in each step, and for buffers that double.
    const BYTES_PER_STEP: u64 = 400;
    // An unoptimised build would take minutes over the larger ones.
    for &steps in if cfg!(debug_assertions) { &sizes[..1] } else { sizes } {
        let bytes = allocated(declarations, body, steps);
        assert!(bytes <= BYTES_PER_STEP * steps as u64, "{steps} steps allocate {bytes} bytes");
    }
}

/// Sharing is cheap, so these would be linear anyway. But they should not share at all.
#[test]
fn ordinary_updates_copy_nothing() {
    let declarations = "
        type Body = { x: int, trail: [int] }
        type Parser = { at: int, nodes: [int] }
        impl Parser { @term (self) -> int = { self.at += 1; if self.at % 9 == 0 then self.term() else self.at } }
        @rate (p: Parser, ply: int) -> int = if ply == 0 then p.at else rate(p, ply - 1);
        @moved (b: Body) -> Body = Body { ...b, trail: b.trail.set(0, b.x) }";
    for step in [
        "p.nodes = p.nodes.set(0, p.term());",
        "p = Parser { ...p, nodes: p.nodes.set(0, i), at: rate(p, 3) };",
        "let (a, b) = (rows[0], rows[1]); rows[0] = a.set(0, i); rows[1] = b.set(0, i);",
        "bodies = bodies.map(moved);",
    ] {
        let body = format!(
            "let zeros = () -> [0].repeat(20 + steps % 2);
            let (p, rows) = (Parser {{ at: 0, nodes: zeros() }}, [zeros(), zeros()]);
            let bodies = for x in 0..2 yield Body {{ x, trail: zeros() }};
            for i in 0..steps do {{ {step} }};
            steps + 0 * (p.nodes[0] + rows[0][0] + bodies[0].trail[0])"
        );
        let before = copied_bytes();
        allocated(declarations, &body, 1_000);
        assert!(
            copied_bytes() - before < 1_000,
            "`{step}` copies {} bytes",
            copied_bytes() - before
        );
    }
}

macro_rules! linear {
    ($($name:ident: $body:literal;)*) => {$(
        #[test]
        fn $name() {
            assert_linear(DECLARATIONS, $body, &[5_000, 100_000, 1_000_000]);
        }
    )*};
}

linear! {
    push: "let xs: [int] = []; for i in 0..steps do xs = xs.push(i); xs.len()";
    spread: "let xs: [int] = []; for i in 0..steps do xs = [...xs, i]; xs.len()";
    concatenate: "let xs: [int] = []; for i in 0..steps do xs = xs + [i]; xs.len()";
    push_after_a_copy: "let xs = [0]; let copy = xs; for i in 0..steps do xs = xs.push(i); xs.len() - copy.len()";
    add_text: r#"let s = ""; for _ in 0..steps do s = s + "x"; s.len()"#;
    add_and_assign_text: r#"let s = ""; for _ in 0..steps do s += "x"; s.len()"#;
    template: r#"let s = ""; for i in 0..steps do s = `{s}{i % 10}`; s.len()"#;
    insert: "let m: {int: int} = {}; for i in 0..steps do m = m.insert(i, i); m.len()";
    assign_to_a_key: "let m: {int: int} = {}; for i in 0..steps do m[i] = i; m.len()";
    push_under_a_key: "let m: {int: [int]} = {}; for i in 0..steps do m[0] = (m[0] ?? []).push(i); (m[0] ?? []).len()";
    assign_to_an_index: "let xs = (0..steps).to_list(); for i in 0..steps do xs[i] += 1; xs[# - 1]";
    set_in_a_call: "let xs = (0..steps).to_list(); for i in 0..steps do xs = with_item(xs, i); xs.len()";
    push_through_a_field: "let b = Bag { items: [], count: 0 }; for i in 0..steps do b.items = b.items.push(i); b.items.len()";
    push_through_an_index: "let rows = [[0], [0]]; for i in 1..steps do rows[1] = rows[1].push(i); rows[1].len()";
    update_in_a_call: "let b = Bag { items: [], count: 0 }; for i in 0..steps do b = added(b, i); b.count";
    update_in_a_method: "let b = Bag { items: [], count: 0 }; for i in 0..steps do b.add(i); b.items.len()";
    fold: "(0..steps).iter().fold([0], (xs, i) -> xs.push(i)).len() - 1";
    shrink_with_take: "let xs = (0..steps).to_list(); let n = 0; while xs.len() > 0 do { xs = xs.take(xs.len() - 1); n += 1; }; n";
    walk_with_a_rest: "walk((0..steps).to_list(), 0)";
    index_into_text: r#"let s = "x".repeat(count: steps); let n = 0; for i in 0..steps do if s[i] == "x" then n += 1; n"#;
    push_inside_catch: "let xs: [int] = []; for i in 0..steps do { let _ = catch(expr: { xs = xs.push(i); }); }; xs.len()";
}

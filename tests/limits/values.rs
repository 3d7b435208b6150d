//! Values that are very long, very deep or too large to exist.

use crate::{prints, program, stops};

const CHAIN: &str = "
#derive(Eq, Comparable, Hashable, Clone, Debug, Printable)
type Chain = End | Link(rest: Chain, n: int);
@chain (last: int) -> Chain = {
    let chain = Link(End, last);
    for _ in 1..1000000 do chain = Link(chain, 0);
    chain
}";

#[test]
fn a_chain_of_a_million_is_compared_hashed_and_dropped() {
    let chains = "let (a, b, c) = (chain(1), chain(1), chain(2));";
    let value = "(a == b, a == c, a < c, a.hash() == b.hash(), {[a]: 1}[b], a.clone() == b)";
    prints(&program(CHAIN, chains, value), "(true, false, true, true, Some(1), true)");
}

#[test]
fn a_chain_of_a_million_is_printed() {
    let length = "Link(, 0)".len() * 1_000_000 + "End".len();
    prints(
        &program(CHAIN, "let a = chain(1);", "(a.debug().len(), str(a).len())"),
        format!("({length}, {length})"),
    );
}

#[test]
fn chains_of_a_million_through_each_container_are_dropped() {
    let types = "type Nest = Leaf | InList(items: [Nest]) | InMap(map: {int: Nest}) | InOption(next: Option<Nest>);";
    let build = "let nest = Leaf;
        for i in 0..1000000 do nest = match i % 3 { 0 -> InList([nest]), 1 -> InMap({1: nest}), _ -> InOption(Some(nest)) };
        nest = Leaf;";
    prints(&program(types, build, "1"), 1);
}

#[test]
fn a_chain_of_a_million_closures_is_dropped() {
    let build = "let f = () -> 0; for _ in 0..1000000 do { let inner = f; f = () -> inner() + 1; }; f = () -> 1;";
    prints(&program("", build, "f()"), 1);
}

#[test]
fn a_long_chain_of_destructors_runs() {
    let types = "type Node = { id: int, next: Option<Node> }
        impl Drop for Node { @drop (self) -> void = if self.id == 0 then print(msg: \"last\"); }";
    let build = "let head: Option<Node> = None; for id in 0..200000 do head = Some(Node { id, next: head });";
    prints(&program(types, build, "1"), "1\nlast");
}

#[test]
fn keys_that_are_nearly_alike_do_not_collide() {
    let fill = "let (numbers, texts): ({int: int}, {str: int}) = ({}, {});
        let padding = \"x\".repeat(count: 40);
        for i in 0..200000 do { numbers[i << 32] = i; texts[`{padding}{i:06}{padding}`] = i; };";
    prints(
        &program("", fill, "(numbers.len(), texts.len(), numbers.keys()[1])"),
        "(200000, 200000, 4294967296)",
    );
}

/// Each run seeds its hash tables anew.
#[test]
fn a_map_is_listed_in_the_order_of_its_keys() {
    let fill = "let map: {int: int} = {}; for i in 0..1000 do map[(i * 7919 % 1000) << 32] = 0;";
    let keys: Vec<_> = (0..1000_i64).map(|i| i << 32).collect();
    prints(&program("", fill, "map.keys()"), format!("{keys:?}"));
}

#[test]
fn an_impossible_allocation_is_an_error() {
    for value in [
        "\"ab\".repeat(count: 1000000000000)",
        "\"ab\".repeat(count: 9223372036854775807)",
        "\"a\".pad_start(width: 1000000000000, fill: \" \")",
        "[1, 2].repeat(count: 1000000000000)",
        "(0..1000000000000).to_list()",
    ] {
        stops(&program("", "", &format!("{value}.len()")), &["out of memory"]);
    }
}

#[test]
fn growing_until_memory_runs_out_is_an_error() {
    stops(
        &program("", "let text = \"abc\"; loop { text = text + text; };", "1"),
        &["out of memory"],
    );
}

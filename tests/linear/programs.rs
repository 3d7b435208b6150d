//! Whole programs that are easily made quadratic, by a hidden copy, sort or search in each step.
//!
//! Each file in `programs/` starts with `let $n = 20000;` and ends with what it then prints. It
//! runs at that size and at an eighth of it, and its work may grow no more than twice as fast as
//! its size.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use ori::engine::{Engine, Executable, Extras, OptLevel};
use ori::tool::compile::{Compiled, Goal};
use ori_runtime::memory::{copied_bytes, settled_usage};
use ori_runtime::{CapturedOutput, Context, EvalMode, Stream};

const SIZE: u64 = 20_000;
const GROWTH: u64 = 8;

/// Instructions run, bytes allocated and bytes copied. The bytes include those of the constants.
fn work(path: &Path, source: &str, size: u64) -> ([u64; 3], String) {
    let bytes = || [settled_usage().allocated, copied_bytes()];
    let before = bytes();
    let source = source.replacen(&format!("let $n = {SIZE};"), &format!("let $n = {size};"), 1);
    let compiled = Compiled::from_text(path, &source, Goal::Main);
    let main = compiled.main.unwrap_or_else(|| panic!("{:?}", compiled.diagnostics));
    let (engine, extras) =
        (Engine::Vm(OptLevel::Full), Extras { probe: true, ..Extras::default() });
    let executable =
        Executable::with_extras(compiled.prepared.unwrap(), engine, &compiled.entries, extras)
            .unwrap();
    let output = Arc::new(CapturedOutput::default());
    executable
        .call(main.function, Vec::new(), &mut Context::new(EvalMode::Interpret, output.clone()))
        .unwrap();
    let counts = executable.machine().unwrap().probe().unwrap().counts();
    let after = bytes();
    (
        [counts.map(|(_, _, count)| count).sum(), after[0] - before[0], after[1] - before[1]],
        output.take(Stream::Stdout),
    )
}

fn assert_linear(name: &str) {
    let path = Path::new("tests/linear/programs").join(name).with_extension("ori");
    let source = fs::read_to_string(&path).unwrap();
    assert!(source.starts_with(&format!("let $n = {SIZE};")));
    let ((small, _), (large, printed)) =
        (work(&path, &source, SIZE / GROWTH), work(&path, &source, SIZE));
    assert_eq!(Some(printed.as_str()), source.rsplit_once("// expect: ").map(|parts| parts.1));
    for (what, (small, large)) in
        ["instructions", "bytes allocated", "bytes copied"].iter().zip(small.into_iter().zip(large))
    {
        // A value may change its representation once between the sizes, which costs a few words a
        // step.
        assert!(large <= 2 * GROWTH * small + 64 * SIZE, "{what} grow from {small} to {large}");
    }
}

macro_rules! programs {
    ($($name:ident)*) => {
        $(
            #[test]
            fn $name() {
                assert_linear(stringify!($name));
            }
        )*

        #[test]
        fn every_program_is_listed() {
            let files = fs::read_dir("tests/linear/programs").unwrap().count();
            assert_eq!(files, [$(stringify!($name)),*].len());
        }
    };
}

programs! {
    backtracking_grid bank_transactions bfs_paths btree_insert btree_iter constant_table drop_items
    drop_owner drop_rest event_queue fetch_update_store field_then_method first_entry first_of_map
    graph_components grow_in_map hand_hash handler_state index_by_method inventory_reducer
    keep_on_err lazy_filter leaderboard loop_over_container map_by_recursion memo_list_argument
    non_ascii_append non_ascii_jump provider_state recursive_descent render_tree resource_sibling
    scoped_environment stack_machine string_ends string_rest subset_sorts topological_order two_rows
    under_catch under_timeout undo_history unique_hand_eq update_then_helper word_trie
}

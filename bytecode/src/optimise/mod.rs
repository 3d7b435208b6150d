//! The optional passes. Each leaves work for the others, so they run in rounds.

mod diamonds;
mod keys;
mod motion;
mod order;
mod presize;
mod prune;
mod records;
mod reuse;
mod simplify;
mod thread;

use ori_ir as ir;

use crate::graph::Graph;

const MOST_ROUNDS: usize = 8;

pub fn optimise(graph: &mut Graph, program: &ir::Program) {
    tidy(graph);
    for _ in 0..MOST_ROUNDS {
        if !(records::split_params(graph, program) || thread::thread_jumps(graph)) {
            break;
        }
        tidy(graph);
    }
    // Reusing a record can leave one of its fields spare in its turn.
    for _ in 0..2 {
        reuse::reuse_records(graph);
    }
    diamonds::flatten_diamonds(graph, program);
    motion::hoist(graph);
    tidy(graph);
    presize::presize_lists(graph);
    motion::read_before_updates(graph);
    motion::sink(graph);
    order::order_blocks(graph);
}

fn tidy(graph: &mut Graph) {
    for _ in 0..MOST_ROUNDS {
        prune::remove_unreachable_blocks(graph);
        prune::remove_needless_params(graph);
        prune::merge_blocks(graph);
        if !simplify::simplify(graph) {
            break;
        }
    }
    prune::remove_unreachable_blocks(graph);
    prune::remove_dead_values(graph);
}

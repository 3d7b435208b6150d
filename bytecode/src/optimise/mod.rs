//! The optional passes. Each leaves work for the others, so they run in rounds.

mod diamonds;
mod forward;
mod keys;
mod listings;
mod loops;
mod motion;
mod order;
mod presize;
mod prune;
mod records;
mod release;
mod reuse;
mod simplify;
mod thread;

use ori_ir as ir;

use crate::field_reads::FieldReads;
use crate::passes::{InvalidGraph, Passes};

const MOST_ROUNDS: usize = 8;
/// How many levels of records within records, or of loops within loops, are promoted.
const DEEPEST_PROMOTION: usize = 4;

pub fn optimise(passes: &mut Passes, program: &ir::Program) -> Result<(), InvalidGraph> {
    tidy(passes)?;
    for _ in 0..MOST_ROUNDS {
        if !(passes.run("split_params", |graph| records::split_params(graph, program))?
            || passes.run("thread_jumps", thread::thread_jumps)?)
        {
            break;
        }
        tidy(passes)?;
    }
    if passes.run("avoid_listings", listings::avoid_listings)? {
        tidy(passes)?;
    }
    // Reusing a record can leave one of its fields spare in its turn.
    for _ in 0..2 {
        passes.run("reuse_records", reuse::reuse_records)?;
    }
    reshape_loops(passes, program)?;
    passes.run("presize_lists", presize::presize_lists)?;
    passes.run("read_before_updates", motion::read_before_updates)?;
    passes.run("release_before_updates", release::release_before_updates)?;
    passes.run("sink", motion::sink)?;
    passes.run("order_blocks", order::order_blocks)
}

fn reshape_loops(passes: &mut Passes, program: &ir::Program) -> Result<(), InvalidGraph> {
    let reads = FieldReads::new(program);
    for _ in 0..DEEPEST_PROMOTION {
        if !passes.run("promote_fields", |graph| loops::promote_fields(graph, program, &reads))? {
            break;
        }
        tidy(passes)?;
    }
    passes.run("hoist_lengths", loops::hoist_lengths)?;
    passes.run("forward_stores", forward::forward_stores)?;
    passes.run("flatten_diamonds", |graph| diamonds::flatten_diamonds(graph, program))?;
    passes.run("hoist", motion::hoist)?;
    tidy(passes)?;
    if passes.run("fill_lists", loops::fill_lists)? {
        tidy(passes)?;
    }
    // First the rows, and then the items of those rows.
    let mut fast_loops = None;
    for _ in 0..2 {
        let headers = passes
            .run("hoist_rows", |graph| loops::hoist_rows(graph, program, fast_loops.as_deref()))?;
        if headers.is_empty() {
            break;
        }
        fast_loops = Some(headers);
        tidy(passes)?;
        passes.run("hoist", motion::hoist)?;
    }
    Ok(())
}

fn tidy(passes: &mut Passes) -> Result<(), InvalidGraph> {
    for _ in 0..MOST_ROUNDS {
        passes.run("remove_needless_params", |graph| {
            prune::remove_unreachable_blocks(graph);
            prune::remove_needless_params(graph);
        })?;
        passes.run("merge_blocks", prune::merge_blocks)?;
        if !passes.run("simplify", simplify::simplify)? {
            break;
        }
    }
    passes.run("remove_dead_values", |graph| {
        prune::remove_unreachable_blocks(graph);
        prune::remove_dead_values(graph);
    })
}

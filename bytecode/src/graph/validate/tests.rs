//! Each test breaks one rule in a graph that is otherwise valid.

use ori_ir::Repr;
use ori_runtime::{Builtin, Shape};

use super::{Flaw, validate};
use crate::graph::{BlockId, Exit, Graph, Node, NodeId, Op, Protection};

/// `@f (c: bool, n: int) -> int = if c then -n else n`
struct Diamond {
    graph: Graph,
    entry: BlockId,
    yes: BlockId,
    no: BlockId,
    join: BlockId,
    n: NodeId,
    negated: NodeId,
    ret: NodeId,
}

fn diamond() -> Diamond {
    let mut graph = Graph::default();
    let [entry, yes, no, join] = [(); 4].map(|()| graph.new_block(None));
    graph.order = vec![entry, yes, no, join];
    let [c, n, result] =
        [entry, entry, join].map(|block| graph.add_param(block, None, Repr::Scalar));
    graph.set_exit(entry, Exit::Branch { test: None, then: yes, otherwise: no }, [c]);
    let negated = graph.append(yes, Node::new(Op::Builtin(Builtin::IntNeg), [n], Repr::Scalar));
    graph.set_exit(yes, Exit::Jump(join), [negated]);
    graph.set_exit(no, Exit::Jump(join), [n]);
    let ret = graph.append(join, Node::new(Op::Return, [result], Repr::Scalar));
    Diamond { graph, entry, yes, no, join, n, negated, ret }
}

/// The change gives the flaw that it should cause.
fn assert_flaw(change: impl FnOnce(&mut Diamond) -> Flaw) {
    let mut it = diamond();
    assert_eq!(validate(&it.graph), Ok(()));
    let expected = change(&mut it);
    assert_eq!(validate(&it.graph), Err(expected));
}

#[test]
fn a_use_is_dominated_by_its_definition() {
    assert_flaw(|it| {
        it.graph.nodes[it.ret].args[0] = it.negated;
        Flaw::NotDominated(it.negated, it.join)
    });
    assert_flaw(|it| {
        it.graph.nodes[it.negated].args[0] = it.negated;
        Flaw::NotDominated(it.negated, it.yes)
    });
    assert_flaw(|it| {
        it.graph.blocks[it.yes].body.clear();
        Flaw::NotDominated(it.negated, it.yes)
    });
}

#[test]
fn a_block_that_cannot_be_reached_lies_on_no_path() {
    let mut it = diamond();
    it.graph.set_exit(it.entry, Exit::Jump(it.yes), []);
    it.graph.nodes[it.ret].args[0] = it.negated;
    assert_eq!(validate(&it.graph), Ok(()));
}

#[test]
fn a_value_is_defined_once() {
    assert_flaw(|it| {
        it.graph.blocks[it.no].body.push(it.negated);
        Flaw::Definition(it.negated)
    });
}

#[test]
fn a_jump_has_an_argument_for_each_parameter() {
    assert_flaw(|it| {
        it.graph.blocks[it.no].exit_args.clear();
        Flaw::ExitArguments(it.no)
    });
    assert_flaw(|it| {
        it.graph.add_param(it.yes, None, Repr::Scalar);
        Flaw::ExitArguments(it.entry)
    });
}

#[test]
fn a_branch_leads_to_blocks_with_no_other_way_in() {
    assert_flaw(|it| {
        it.graph.set_exit(it.yes, Exit::Jump(it.no), []);
        Flaw::CriticalEdge(it.no)
    });
}

#[test]
fn only_the_edge_to_a_header_goes_back() {
    assert_flaw(|it| {
        it.graph.order.swap(2, 3);
        Flaw::BackEdge(it.no)
    });
    assert_flaw(|it| {
        it.graph.order.pop();
        Flaw::Misplaced(it.join)
    });
}

#[test]
fn a_block_ends_once() {
    assert_flaw(|it| {
        it.graph.append(it.no, Node::new(Op::Return, [it.n], Repr::Scalar));
        Flaw::Ending(it.no)
    });
    assert_flaw(|it| {
        it.graph.blocks[it.join].body.clear();
        Flaw::Ending(it.join)
    });
}

#[test]
fn the_cases_of_a_switch_ascend() {
    assert_flaw(|it| {
        let third = it.graph.new_block(None);
        it.graph.set_exit(third, Exit::Jump(it.join), [it.n]);
        it.graph.order.insert(1, third);
        let cases = vec![(2, it.yes), (1, third)];
        it.graph.set_exit(
            it.entry,
            Exit::Switch { on_variant: false, cases, default: it.no },
            [it.n],
        );
        Flaw::Cases(it.entry)
    });
}

#[test]
fn a_handler_is_named_only_inside_its_region() {
    assert_flaw(|it| {
        let protect = Exit::Protect { body: it.yes, handler: it.no, kind: Protection::CleanUp };
        it.graph.set_exit(it.entry, protect, []);
        it.graph.blocks[it.yes].on_panic = Some(it.no);
        it.graph.blocks[it.join].on_panic = Some(it.no);
        Flaw::Handler(it.join)
    });
}

#[test]
fn an_operation_has_its_arguments() {
    assert_flaw(|it| {
        it.graph.nodes[it.negated].args.push(it.n);
        Flaw::Arity(it.negated, "Builtin(IntNeg)".to_owned())
    });
    assert_flaw(|it| {
        it.graph.nodes[it.negated].op = Op::ReadSlot;
        Flaw::Slot(it.negated)
    });
    assert_flaw(|it| {
        it.graph.nodes[it.negated].op = Op::KeepAlive;
        Flaw::NoValue(it.negated)
    });
}

#[test]
fn a_reference_is_never_taken_for_a_scalar() {
    // First the tuple is marked as a scalar, and then only the parameter that receives it is.
    for repr in [Repr::Scalar, Repr::Counted] {
        assert_flaw(|it| {
            let tuple = Op::Record(Shape::TUPLE);
            it.graph.nodes[it.negated] = Node::new(tuple.clone(), [it.n, it.n], repr);
            Flaw::Repr(it.negated, format!("{tuple:?}"))
        });
    }
}

#[test]
fn a_piece_of_a_result_stays_with_its_call() {
    assert_flaw(|it| {
        it.graph.nodes[it.negated] = Node::new(Op::Unstash(0), [], Repr::Scalar);
        Flaw::Stash(it.negated)
    });
}

//! A function as a control-flow graph in SSA form.
//!
//! A node is an operation and also the value that it gives. Blocks take parameters in place of phi
//! nodes. Only a `Jump` passes arguments, and each other way out of a block leads to a block that
//! has no other way in, so there is always a place for the code that belongs to one edge.

mod dominators;
mod fold;
mod liveness;
mod loops;
mod op;
mod paths;
mod print;
mod validate;

use index_vec::{IndexVec, define_index_type};
use ori_ir::{Repr, TypeId};
use ori_runtime::{FaultKind, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use dominators::Dominators;
pub use liveness::{LiveSet, Liveness};
pub use loops::{Induction, Loops};
pub use op::{Op, Projection, Projections};
pub use paths::AccessPath;
pub use print::print;
pub use validate::{Flaw, validate};

use crate::{Kind, Site, SiteId};

define_index_type! {
    pub struct NodeId = u32;
}

define_index_type! {
    pub struct BlockId = u32;
}

pub type Operands = SmallVec<[NodeId; 4]>;

#[derive(Clone, Default)]
pub struct Graph {
    pub nodes: IndexVec<NodeId, Node>,
    pub blocks: IndexVec<BlockId, Block>,
    /// The blocks in the order of their code. Every edge goes forward, except to a loop's header.
    pub order: Vec<BlockId>,
    pub sites: IndexVec<SiteId, Site>,
    /// Of the argument of each `Return`.
    pub result_kind: Kind,
    constants: FxHashMap<[u64; 2], NodeId>,
}

/// What two records must have in common for one to take the other's place. A shape is not enough,
/// since all tuples share one, and so do all instances of a generic type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecordType {
    pub ty: TypeId,
    pub variant: u16,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub op: Op,
    pub args: Operands,
    pub repr: Repr,
    /// More exact than the representation, wherever a type has told.
    pub kind: Kind,
    pub site: Option<SiteId>,
    /// For a read that is right only where a variant has been tested, the type that it gives there.
    pub narrows_to: Option<TypeId>,
    /// Of the record that it makes or reads a field of, if that is known.
    pub record_type: Option<RecordType>,
    /// Set on a read or a store whose index is known to be in bounds, so that it may go if unused.
    pub is_in_bounds: bool,
    /// For each argument, whether this node takes over its reference. Filled in by `ownership`.
    pub moves: SmallVec<[bool; 8]>,
}

#[derive(Clone, Debug)]
pub struct Block {
    pub params: Vec<NodeId>,
    pub body: Vec<NodeId>,
    pub exit: Exit,
    /// A jump's arguments, or the operands of a test.
    pub exit_args: Operands,
    /// Where a branch or a switch comes from.
    pub exit_site: Option<SiteId>,
    /// The handler to which a fault in the block goes.
    pub on_panic: Option<BlockId>,
}

#[derive(Clone, Debug)]
pub enum Exit {
    Jump(BlockId),
    /// The test is applied to the exit's arguments; with none, the one argument is a bool.
    Branch {
        test: Option<Op>,
        then: BlockId,
        otherwise: BlockId,
    },
    /// On an int, or on the index of a variant. The cases are in ascending order.
    Switch {
        on_variant: bool,
        cases: Vec<(i64, BlockId)>,
        default: BlockId,
    },
    /// Goes on to the body. A handler that catches has the `Err` as its parameter.
    Protect {
        body: BlockId,
        handler: BlockId,
        kind: Protection,
    },
    /// The block's last node does not return.
    End,
}

/// What a handler does; see [`Recovery`](crate::Recovery).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protection {
    Catch(FaultKind),
    CleanUp,
    Overtake,
}

impl Node {
    pub fn new(op: Op, args: impl IntoIterator<Item = NodeId>, repr: Repr) -> Node {
        let args = args.into_iter().collect();
        Node {
            op,
            args,
            repr,
            kind: Kind::of_repr(repr),
            site: None,
            narrows_to: None,
            record_type: None,
            is_in_bounds: false,
            moves: SmallVec::new(),
        }
    }

    pub fn at(self, site: Option<SiteId>) -> Node {
        Node { site, ..self }
    }

    pub fn of_kind(self, kind: Kind) -> Node {
        Node { kind, ..self }
    }

    pub fn in_bounds(self) -> Node {
        Node { is_in_bounds: true, ..self }
    }

    pub fn moves(&self, position: usize) -> bool {
        self.moves.get(position) == Some(&true)
    }
}

impl Exit {
    pub fn successors(&self) -> SmallVec<[BlockId; 2]> {
        match *self {
            Exit::Jump(target) => [target].into_iter().collect(),
            Exit::Branch { then: first, otherwise: second, .. }
            | Exit::Protect { body: first, handler: second, .. } => [first, second].into(),
            Exit::Switch { ref cases, default, .. } => {
                cases.iter().map(|case| case.1).chain([default]).collect()
            }
            Exit::End => SmallVec::new(),
        }
    }

    pub fn successors_mut(&mut self) -> SmallVec<[&mut BlockId; 2]> {
        match self {
            Exit::Jump(target) => [target].into_iter().collect(),
            Exit::Branch { then: first, otherwise: second, .. }
            | Exit::Protect { body: first, handler: second, .. } => [first, second].into(),
            Exit::Switch { cases, default, .. } => {
                cases.iter_mut().map(|case| &mut case.1).chain([default]).collect()
            }
            Exit::End => SmallVec::new(),
        }
    }
}

impl Graph {
    /// A block that has no place in the order yet.
    pub fn new_block(&mut self, on_panic: Option<BlockId>) -> BlockId {
        let (params, body, exit_args, exit_site) = Default::default();
        self.blocks.push(Block { params, body, exit: Exit::End, exit_args, exit_site, on_panic })
    }

    pub fn add_param(&mut self, block: BlockId, ty: Option<TypeId>, repr: Repr) -> NodeId {
        let param = self.nodes.push(Node::new(Op::Param(ty), [], repr));
        self.blocks[block].params.push(param);
        param
    }

    pub fn append(&mut self, block: BlockId, node: Node) -> NodeId {
        let id = self.nodes.push(node);
        self.blocks[block].body.push(id);
        id
    }

    pub fn set_exit(&mut self, block: BlockId, exit: Exit, args: impl IntoIterator<Item = NodeId>) {
        self.blocks[block].exit = exit;
        self.blocks[block].exit_args = args.into_iter().collect();
    }

    /// Constants are in no block, and identical ones are one node.
    pub fn constant(&mut self, value: Value) -> NodeId {
        *self.constants.entry(value.words()).or_insert_with(|| {
            let repr = if value.is_on_heap() { Repr::Counted } else { Repr::Scalar };
            self.nodes.push(Node::new(Op::Constant(value), [], repr))
        })
    }

    pub fn int(&mut self, value: i64) -> NodeId {
        self.constant(Value::int(value))
    }

    pub fn void(&mut self) -> NodeId {
        self.constant(Value::VOID)
    }

    pub fn as_constant(&self, id: NodeId) -> Option<&Value> {
        if let Op::Constant(value) = &self.nodes[id].op { Some(value) } else { None }
    }

    pub fn as_int(&self, id: NodeId) -> Option<i64> {
        self.as_constant(id).map(|value| value.bits() as i64)
    }

    /// Whether a value is the constant `[]`, with no fixed capacity.
    pub fn is_empty_list(&self, id: NodeId) -> bool {
        self.as_constant(id).is_some_and(|list| {
            list.as_list().is_some_and(|items| items.is_empty()) && list.limit().is_none()
        })
    }

    pub fn entry(&self) -> BlockId {
        self.order[0]
    }

    /// The nodes of all blocks, in order.
    pub fn placed_nodes(&self) -> impl Iterator<Item = NodeId> {
        self.order.iter().flat_map(|&block| &self.blocks[block].body).copied()
    }

    pub fn predecessors(&self) -> IndexVec<BlockId, SmallVec<[BlockId; 2]>> {
        let mut predecessors = index_vec::index_vec![SmallVec::new(); self.blocks.len()];
        for &block in &self.order {
            for successor in self.blocks[block].exit.successors() {
                predecessors[successor].push(block);
            }
        }
        predecessors
    }

    /// The block that defines each value. Constants have none.
    pub fn homes(&self) -> IndexVec<NodeId, Option<BlockId>> {
        let mut homes = self.table(None);
        for &id in &self.order {
            let block = &self.blocks[id];
            block.params.iter().chain(&block.body).for_each(|&value| homes[value] = Some(id));
        }
        homes
    }

    /// Each block's index in the order.
    pub fn positions(&self) -> IndexVec<BlockId, usize> {
        let mut positions = index_vec::index_vec![usize::MAX; self.blocks.len()];
        self.order.iter().enumerate().for_each(|(position, &block)| positions[block] = position);
        positions
    }

    /// Visits each use of a value, with its block and the node that uses it, if not the exit.
    pub fn for_each_use(&self, mut visit: impl FnMut(NodeId, BlockId, Option<NodeId>)) {
        for &id in &self.order {
            let block = &self.blocks[id];
            for &user in &block.body {
                self.nodes[user].args.iter().for_each(|&value| visit(value, id, Some(user)));
            }
            block.exit_args.iter().for_each(|&value| visit(value, id, None));
        }
    }

    /// Replaces each use of a value with what the function gives for it in that block.
    pub fn map_uses(&mut self, mut map: impl FnMut(NodeId, BlockId) -> NodeId) {
        for &id in &self.order {
            let block = &mut self.blocks[id];
            for &user in &block.body {
                self.nodes[user].args.iter_mut().for_each(|value| *value = map(*value, id));
            }
            block.exit_args.iter_mut().for_each(|value| *value = map(*value, id));
        }
    }

    /// Replaces each use of a key of the map with its value, which may be replaced in its turn.
    pub fn replace_values(&mut self, replacements: &FxHashMap<NodeId, NodeId>) {
        self.map_uses(|mut value, _| {
            while let Some(&next) = replacements.get(&value) {
                value = next;
            }
            value
        });
    }

    /// Puts new blocks into the order, each group just before the block that is its key.
    pub fn place_before(&mut self, mut groups: FxHashMap<BlockId, Vec<BlockId>>) {
        let with_group = |&block| groups.remove(&block).into_iter().flatten().chain([block]);
        self.order = self.order.iter().flat_map(with_group).collect();
    }

    pub fn use_counts(&self) -> IndexVec<NodeId, u32> {
        let mut counts = self.table(0);
        self.for_each_use(|value, _, _| counts[value] += 1);
        counts
    }

    /// A side table with an entry for each node.
    pub fn table<T: Clone>(&self, initial: T) -> IndexVec<NodeId, T> {
        index_vec::index_vec![initial; self.nodes.len()]
    }

    /// Whether a node makes or uses a resource. No pass moves, merges or removes such a node.
    pub fn touches_resource(&self, node: &Node) -> bool {
        // Only the source makes wide records, and their types tell. Each read of one asks this.
        let is_wide = node.args.len() > 64 && matches!(node.op, Op::Record(_) | Op::List);
        node.repr == Repr::Resource
            || (!is_wide && node.args.iter().any(|&arg| self.nodes[arg].repr == Repr::Resource))
    }
}

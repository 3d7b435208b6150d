//! From canonical IR to the graph.
//!
//! The builder walks the tree once and tracks the current value of each variable, so an assignment
//! makes no node. Where paths meet with different values, the block there gets a parameter:
//!
//! ```text
//! let n = a;                      b0(a, b):  branch IntLess a, b then b1 else b2
//! if a < b then n = b;            b1:        jump b3(b)
//! n + 1                           b2:        jump b3(a)
//!                                 b3(n):     v = IntAdd n, 1
//! ```
//!
//! When optimising, it folds each node as it is made. So at a call or a loop it can see which
//! closure or iterator it has been given, and inline that on the spot.
//!
//! Two types run through these files. A [`Built`] says whether control gets past a piece of code,
//! and an `Option` only ever says that something is absent.

mod calls;
mod chains;
mod expr;
mod facts;
mod flow;
mod locals;
mod loops;
mod matches;
mod pairs;
mod protect;
mod pull;
mod records;
mod results;

use std::rc::Rc;

use index_vec::IndexVec;
use ori_ir::{self as ir, ExprId, FunctionId, LabelId, LocalId, Repr, Span, TypeId};
use ori_runtime::{Builtin, TraceFrame, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use self::facts::{Facts, Storage};
use self::flow::Join;
use crate::graph::{BlockId, Exit, Graph, Node, NodeId, Op, Projection};
use crate::{Kind, OptLevel, Options, Site, SiteId};

/// What the builders of one program share.
pub struct Sources<'a> {
    program: &'a ir::Program,
    constants: &'a [Value],
    options: Options,
    facts: IndexVec<FunctionId, Option<Rc<Facts>>>,
    pieces: results::Pieces<'a>,
}

impl<'a> Sources<'a> {
    pub fn new(
        program: &'a ir::Program,
        constants: &'a [Value],
        entries: &[FunctionId],
        options: Options,
    ) -> Sources<'a> {
        let pieces = match options.level {
            OptLevel::Full => results::find_pieces(program, entries),
            OptLevel::None => index_vec::index_vec![None; program.functions.len()],
        };
        Sources {
            program,
            constants,
            options,
            facts: index_vec::index_vec![None; program.functions.len()],
            pieces,
        }
    }

    fn facts(&mut self, id: FunctionId) -> Rc<Facts> {
        let compute = || Rc::new(Facts::of(self.program, &self.program.functions[id]));
        self.facts[id].get_or_insert_with(compute).clone()
    }

    pub fn build(&mut self, id: FunctionId) -> Graph {
        let mut graph = Graph::default();
        let entry = graph.new_block(None);
        graph.order.push(entry);
        let scope = Scope::new(self, id, None, 0);
        let mut builder = Builder {
            program: self.program,
            optimises: self.options.level == OptLevel::Full,
            inlining_budget: calls::budget(&scope.facts),
            sources: self,
            graph,
            block: entry,
            variables: Vec::new(),
            regions: Vec::new(),
            unplaced: FxHashSet::default(),
            pairs: FxHashMap::default(),
            loop_depth: 0,
            callers: Vec::new(),
            span: scope.function.span,
            scope,
        };
        if let Ok(result) = builder.whole_function() {
            builder.leave(result);
        }
        builder.graph
    }
}

/// What building a piece of code gives: its value, unless control never comes out of its end.
type Built<T = NodeId> = Result<T, Diverges>;

/// The code that was just built always leaves by a `break`, a return or a panic, or loops for ever.
///
/// This is no error. The current block has its exit and takes no more nodes, so `?` skips the dead
/// code that follows, as far as the next [`Join`] that some other path has arrived at.
#[derive(Clone, Copy)]
struct Diverges;

struct Builder<'a, 's> {
    sources: &'s mut Sources<'a>,
    program: &'a ir::Program,
    optimises: bool,
    graph: Graph,
    /// The block being filled.
    block: BlockId,
    /// The variables in scope, outermost first.
    variables: Vec<Variable>,
    /// The enclosing `Catch`es and `Finally`s.
    regions: Vec<protect::Region>,
    /// Blocks that stand for an edge to a join that has not been built.
    unplaced: FxHashSet<BlockId>,
    /// The lists that `zip` and `enumerate` make.
    pairs: FxHashMap<NodeId, pairs::Pairs>,
    loop_depth: u32,
    inlining_budget: usize,
    /// The functions into which the current one is being inlined.
    callers: Vec<FunctionId>,
    scope: Scope<'a>,
    /// The span of the expression being built.
    span: Span,
}

/// A local that is assigned to, and the value that it has at the point being built.
#[derive(Clone, Copy)]
struct Variable {
    value: NodeId,
    /// The builder's own counters are ints, and have no type in the IR.
    ty: Option<TypeId>,
}

/// The state of one function: the one being compiled, or one being inlined.
struct Scope<'a> {
    id: FunctionId,
    function: &'a ir::Function,
    facts: Rc<Facts>,
    call_site: Option<SiteId>,
    /// How many of the user's calls have been inlined to get here.
    depth: u32,
    bindings: FxHashMap<LocalId, Binding>,
    labels: FxHashMap<LabelId, Label>,
}

/// Where to find a local. There is one case for each kind of [`Storage`].
#[derive(Clone, Copy)]
enum Binding {
    Value(NodeId),
    /// An index into [`Builder::variables`].
    Variable(usize),
    Slot(NodeId),
}

/// Where a `Break` leads, and the type of the value that it brings.
struct Label {
    join: Join,
    ty: TypeId,
    /// How many regions are around it.
    regions: usize,
}

impl<'a> Scope<'a> {
    fn new(
        sources: &mut Sources<'a>,
        id: FunctionId,
        call_site: Option<SiteId>,
        depth: u32,
    ) -> Scope<'a> {
        let (bindings, labels) = Default::default();
        let function = &sources.program.functions[id];
        Scope { id, function, facts: sources.facts(id), call_site, depth, bindings, labels }
    }
}

impl Builder<'_, '_> {
    fn whole_function(&mut self) -> Built {
        let function = self.scope.function;
        let params = function.params.iter().map(|&param| function.locals[param].ty);
        let add = |ty| {
            let param = self.graph.add_param(self.block, Some(ty), self.repr(ty));
            self.typed(param, ty)
        };
        let args: Vec<_> = params.map(add).collect();
        let closure = (!function.captures.is_empty())
            .then(|| self.graph.add_param(self.block, None, Repr::Counted));
        self.checkpoint();
        self.function_body(closure, &args)
    }

    fn function_body(&mut self, closure: Option<NodeId>, args: &[NodeId]) -> Built {
        let function = self.scope.function;
        self.scoped(|this| {
            for (index, &local) in function.captures.iter().enumerate() {
                let closure = closure.expect("a function with captures is called as a closure");
                let value = this.field(closure, index as u32, this.repr(function.locals[local].ty));
                this.bind(local, value);
            }
            function.params.iter().zip(args).for_each(|(&local, &value)| this.bind(local, value));
            this.expr(function.body)
        })
    }

    /// Forgets the variables that `build` declares.
    fn scoped<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.variables.len();
        let result = build(self);
        self.variables.truncate(outer);
        result
    }

    /// Notes the type of a value, whose node may have been made where only its `Repr` was known.
    fn typed(&mut self, value: NodeId, ty: TypeId) -> NodeId {
        self.of_kind(value, Kind::of(&self.program.types[ty]))
    }

    fn of_kind(&mut self, value: NodeId, kind: Kind) -> NodeId {
        let known = &mut self.graph.nodes[value].kind;
        if matches!(known, Kind::Any | Kind::Scalar) && kind != Kind::Any {
            *known = kind;
        }
        value
    }

    fn bind(&mut self, local: LocalId, value: NodeId) {
        self.typed(value, self.scope.function.locals[local].ty);
        let binding = match self.scope.facts.storage[local] {
            Storage::Value => Binding::Value(value),
            Storage::Variable => {
                Binding::Variable(self.declare(value, Some(self.scope.function.locals[local].ty)))
            }
            Storage::Slot => Binding::Slot(self.node(Op::Slot, [value], Repr::Resource)),
        };
        self.scope.bindings.insert(local, binding);
    }

    fn declare(&mut self, value: NodeId, ty: Option<TypeId>) -> usize {
        self.variables.push(Variable { value, ty });
        self.variables.len() - 1
    }

    fn repr(&self, ty: TypeId) -> Repr {
        self.program.types[ty].repr
    }

    fn type_of(&self, expr: ExprId) -> TypeId {
        self.scope.function.exprs[expr].ty
    }

    /// Where a failure in the current expression is reported.
    fn site(&mut self) -> Option<SiteId> {
        if self.scope.function.is_library {
            return self.scope.call_site;
        }
        let frame = TraceFrame { function: self.scope.id, span: self.span };
        Some(self.graph.sites.push(Site { frame, caller: self.scope.call_site }))
    }

    fn node(&mut self, op: Op, args: impl IntoIterator<Item = NodeId>, repr: Repr) -> NodeId {
        self.add(Node::new(op, args, repr))
    }

    fn add(&mut self, mut node: Node) -> NodeId {
        if self.optimises
            && let Some(known) = self.graph.fold(&mut node)
        {
            return known;
        }
        let site = self.site();
        self.graph.append(self.block, node.at(site))
    }

    fn scalar<const N: usize>(&mut self, builtin: Builtin, args: [NodeId; N]) -> NodeId {
        self.node(Op::Builtin(builtin), args, Repr::Scalar)
    }

    fn field(&mut self, record: NodeId, index: u32, repr: Repr) -> NodeId {
        self.node(Op::Get(Projection::Field(index)), [record], repr)
    }

    /// Keeps a resource alive to this point, even if nothing uses it afterwards.
    fn keep_until_here(&mut self, value: NodeId) {
        if self.graph.nodes[value].repr == Repr::Resource {
            self.node(Op::KeepAlive, [value], Repr::Scalar);
        }
    }

    fn checkpoint(&mut self) {
        if self.sources.options.is_interruptible {
            self.node(Op::Checkpoint, [], Repr::Scalar);
        }
    }

    /// Ends the current block with a node that does not return.
    fn end(&mut self, op: Op, args: impl IntoIterator<Item = NodeId>) -> Diverges {
        self.node(op, args, Repr::Scalar);
        self.graph.set_exit(self.block, Exit::End, []);
        Diverges
    }
}

//! Removes the sugar from a syntax tree, so that each later stage meets one form of each construct.
//!
//! | Written | Becomes |
//! |---|---|
//! | `(a)`, in an expression, a type or a pattern | `a`, with the span of the parentheses |
//! | `void` | `()` |
//! | `f(x:)`, `Point { x }` | `f(x: x)`, `Point { x: x }` |
//! | `v \|> .m()`, `v \|> f()?` | `v.m()`, `(v \|> f())?` |
//! | `v.match(arms)` | `match v { arms }` |
//! | `{ [k]: v }` | An entry with the key `k` |
//! | `{ $x: y }` as a pattern | `{ x: $y }` |
//! | `#derive(Eq) type T = ...` | `type T: Eq = ...` |
//! | `let $f = (x: int) -> int = ...` at the top level | `$f (x: int) -> int = ...` |
//! | `@get () -> int = self.n` in an impl of a trait | `@get (self) -> int = self.n` |
//!
//! None of this depends on names or types. Forms that do, such as `?` and `for`, are expanded as
//! they are checked.
//!
//! The result shares every node that has no sugar under it, so a plain tree is walked but not copied.

mod expr;
mod item;
mod types;

use bumpalo::Bump;
use ori_syntax::Names;
use ori_syntax::ast::{Block, Function, Item};
use ori_syntax::diagnostic::Diagnostic;

use crate::limits::with_stack;

/// One declaration without its sugar.
pub fn item<'a>(
    names: &Names<'a>,
    item: &'a Item<'a>,
    diagnostics: &mut Vec<Diagnostic>,
) -> &'a Item<'a> {
    let mut desugarer = Desugarer::new(names);
    let item = desugarer.one(item, Desugarer::item);
    diagnostics.append(&mut desugarer.diagnostics);
    item
}

/// A function of the prelude, which is parsed apart from its file.
pub fn function<'a>(names: &Names<'a>, function: &'a Function<'a>) -> &'a Function<'a> {
    Desugarer::new(names).one(function, Desugarer::function)
}

/// The statements of an input to the REPL.
pub fn statements<'a>(names: &Names<'a>, block: &'a Block<'a>) -> &'a Block<'a> {
    Desugarer::new(names).one(block, Desugarer::block)
}

/// Each method that takes a node gives that node without sugar, and calls [`Self::rewrote`] if the
/// two differ.
struct Desugarer<'a> {
    arena: &'a Bump,
    /// How many nodes have been rewritten. A subtree that leaves this as it was can be shared.
    rewrites: usize,
    depth: usize,
    /// Whether the value `self` has been met since this was last cleared.
    has_met_self: bool,
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Desugarer<'a> {
    fn new(names: &Names<'a>) -> Self {
        Self {
            arena: names.arena(),
            rewrites: 0,
            depth: 0,
            has_met_self: false,
            diagnostics: Vec::new(),
        }
    }

    fn rewrote<T>(&mut self, node: T) -> T {
        self.rewrites += 1;
        node
    }

    fn one<T: Copy>(&mut self, node: &'a T, desugar: impl FnOnce(&mut Self, &T) -> T) -> &'a T {
        let before = self.rewrites;
        let plain = desugar(self, node);
        if self.rewrites == before { node } else { self.arena.alloc(plain) }
    }

    fn all<T: Copy>(
        &mut self,
        nodes: &'a [T],
        mut desugar: impl FnMut(&mut Self, &T) -> T,
    ) -> &'a [T] {
        let mut copy: Option<&'a mut [T]> = None;
        for (position, node) in nodes.iter().enumerate() {
            let before = self.rewrites;
            let plain = desugar(self, node);
            if self.rewrites != before {
                copy.get_or_insert_with(|| self.arena.alloc_slice_copy(nodes))[position] = plain;
            }
        }
        copy.map_or(nodes, |copy| copy)
    }

    /// Runs one level of the walk. Shallow trees never ask about the stack, which costs a system call.
    fn nested<T>(&mut self, level: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        let node = if self.depth < 16 { level(self) } else { with_stack(|| level(self)) };
        self.depth -= 1;
        node
    }
}

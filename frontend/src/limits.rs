//! How much the front end takes before it gives an error instead.

use ori_runtime::Span;
pub use ori_syntax::limits::with_stack;

use ori_syntax::diagnostic::{Code, Diagnostic};

/// The most parts that a type may have when written out.
pub const MAX_TYPE_SIZE: u32 = 10_000;

/// The longest chain of instances in which a generic function calls itself at new types.
pub const MAX_INSTANTIATION_DEPTH: u32 = 64;

/// The most functions in one program, counting each instance of a generic one.
pub const MAX_INSTANCES: usize = 500_000;

/// How many impls deep the proof of one bound may go.
pub const MAX_BOUND_DEPTH: u32 = 1100;

/// How many impls for any `T` may be tried inside one another.
pub const MAX_BLANKET_DEPTH: u32 = 64;

/// How many impls may be tried on the way to choosing one.
pub const MAX_IMPL_TRIALS: u32 = 20_000;

/// How many steps a constant in a type or pattern may take to compute.
pub const MAX_CONST_STEPS: u32 = 1_000_000;

/// How many constants and calls deep such a constant may go, which also ends a cycle.
pub const MAX_CONST_DEPTH: u32 = 1000;

/// How many copies of its lambdas one body may need, for the types that they are used at.
pub const MAX_LAMBDA_COPIES: usize = 1000;

/// The largest file that `embed` takes.
pub const MAX_EMBEDDED_BYTES: usize = 10_000_000;

pub fn type_too_large(span: Span) -> Diagnostic {
    Diagnostic::error(
        Code::TypeTooLarge,
        span,
        format!("this type has more than {MAX_TYPE_SIZE} parts"),
    )
    .with_hint("give some of it a name with `type`")
}

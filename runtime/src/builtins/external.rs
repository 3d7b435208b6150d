//! Natives that live outside the runtime, such as those behind `std`.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::{Behaviour, NativeFn};

/// One row of a table that [`natives!`](crate::natives) declares.
pub struct External {
    /// A free function's declaration in Ori, without a body. No two natives have the same.
    pub signature: &'static str,
    pub native: NativeFn,
    pub behaviour: fn() -> Behaviour,
}

impl PartialEq for External {
    fn eq(&self, other: &External) -> bool {
        self.signature == other.signature
    }
}

impl Eq for External {}

impl Hash for External {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.signature.hash(state);
    }
}

/// Its name in Ori.
impl fmt::Debug for External {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.signature.split([' ', '<']).next().unwrap_or_default())
    }
}

/// Declares `NATIVES`, a table of [`External`]s. A row is a doc line, a declaration in Ori, and a
/// Rust function or closure, whose types [`native`](crate::builtins::native) explains.
#[macro_export]
macro_rules! natives {
    ($(#[doc = $doc:literal] $signature:literal = $native:expr;)*) => {
        pub static NATIVES: &[$crate::builtins::External] = &[$($crate::builtins::External {
            signature: $signature,
            native: |context, args| $crate::builtins::native::Native::call(&$native, context, args),
            behaviour: || $crate::builtins::native::Native::behaviour(&$native),
        }),*];
    };
}

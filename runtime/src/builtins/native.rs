//! Turns a plain Rust function into a native, and reads its behaviour off its signature.
//!
//! | Rust type | Meaning |
//! |---|---|
//! | `i64`, `ScalarInt`, `f64`, `bool`, `char`, `u8`, `u64` | a scalar's bits; `i64` also reads a Duration and `u64` a Size |
//! | `&str`, `&[u8]`, `Items`, `&Value` | an argument that is only read: a string, a `[byte]`, any list, or anything |
//! | `Vec<u8>` | a copy of a `[byte]` |
//! | `Value` | an argument that is kept or updated: engines move it in when they can |
//! | `&Shapes`, first | the native needs the names of the program's records |
//! | `&mut Context`, first | the native has an effect, or a result that changes |
//! | `Result<T, Fault>` as the result | the native can panic |

use std::cmp::Ordering;

use crate::{Context, Fault, Items, ScalarInt, Shapes, Value};

/// A native with its arguments in a slice. It may leave any of them void.
pub type NativeFn = fn(&mut Context, &mut [Value]) -> Result<Value, Fault>;

/// What an optimiser may assume about a built-in.
#[derive(Clone, Copy, Debug)]
pub struct Behaviour {
    /// For each argument, whether the native keeps or updates it.
    pub consumes: &'static [bool],
    pub effect: Effect,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// The result depends only on the arguments.
    None,
    /// The same, but it may panic.
    MayPanic,
    /// Every call has to happen, in order.
    Observable,
}

pub trait Argument {
    type Of<'a>;
    const CONSUMES: bool = false;

    fn get(slot: &mut Value) -> Self::Of<'_>;
}

macro_rules! arguments {
    ($($type:ty, $of:ty, |$slot:ident| $get:expr;)*) => {$(
        impl Argument for $type {
            type Of<'a> = $of;

            #[inline(always)]
            fn get($slot: &mut Value) -> Self::Of<'_> {
                $get
            }
        }
    )*};
}

arguments! {
    i64, i64, |slot| slot.bits() as i64;
    ScalarInt, ScalarInt, |slot| ScalarInt::new(slot.bits() as i64);
    u64, u64, |slot| slot.bits();
    f64, f64, |slot| f64::from_bits(slot.bits());
    bool, bool, |slot| slot.bits() != 0;
    u8, u8, |slot| slot.bits() as u8;
    char, char, |slot| char::from_u32(slot.bits() as u32).unwrap_or_default();
    &str, &'a str, |slot| slot.text();
    Items<'_>, Items<'a>, |slot| slot.items();
    &[u8], &'a [u8], |slot| slot.items().bytes();
    &Value, &'a Value, |slot| slot;
    Vec<u8>, Vec<u8>, |slot| slot.items().bytes().to_vec();
}

impl Argument for Value {
    type Of<'a> = Value;
    const CONSUMES: bool = true;

    /// What the VM still needs arrives borrowed, and a native must not keep a borrowed value.
    #[inline(always)]
    fn get(slot: &mut Value) -> Value {
        if slot.is_owner() { std::mem::take(slot) } else { slot.clone() }
    }
}

pub trait Outcome {
    const EFFECT: Effect = Effect::None;

    fn into_result(self) -> Result<Value, Fault>;
}

macro_rules! outcomes {
    ($($type:ty, |$value:pat_param| $result:expr;)*) => {$(
        impl Outcome for $type {
            #[inline(always)]
            fn into_result(self) -> Result<Value, Fault> {
                let $value = self;
                $result
            }
        }
    )*};
}

outcomes! {
    Value, |value| Ok(value);
    (), |()| Ok(Value::VOID);
    i64, |value| Ok(Value::int(value));
    ScalarInt, |value| Ok(Value::int(value.get()));
    usize, |value| Ok(Value::int(value as i64));
    f64, |value| Ok(Value::float(value));
    bool, |value| Ok(Value::bool(value));
    u8, |value| Ok(Value::byte(value));
    char, |value| Ok(Value::char(value));
    Ordering, |value| Ok(Value::ordering(value));
    String, |value| Value::try_string(&value);
    &'static str, |value| Value::try_string(value);
}

impl<T: Outcome> Outcome for Vec<T> {
    fn into_result(self) -> Result<Value, Fault> {
        let mut list = Value::list_expecting(self.len());
        self.into_iter().try_for_each(|item| list.push(item.into_result()?))?;
        Ok(list)
    }
}

macro_rules! tuple_outcome {
    ($($part:ident: $type:ident),*) => {
        impl<$($type: Outcome),*> Outcome for ($($type,)*) {
            fn into_result(self) -> Result<Value, Fault> {
                let ($($part,)*) = self;
                Ok(Value::tuple([$($part.into_result()?),*]))
            }
        }
    };
}

tuple_outcome!(a: A, b: B);
tuple_outcome!(a: A, b: B, c: C);
tuple_outcome!(a: A, b: B, c: C, d: D);

impl<T: Outcome> Outcome for Option<T> {
    const EFFECT: Effect = T::EFFECT;

    #[inline(always)]
    fn into_result(self) -> Result<Value, Fault> {
        self.map_or(Ok(Value::NONE), |value| value.into_result().map(Value::some))
    }
}

impl<T: Outcome> Outcome for Result<T, Fault> {
    const EFFECT: Effect = Effect::MayPanic;

    #[inline(always)]
    fn into_result(self) -> Result<Value, Fault> {
        self?.into_result()
    }
}

/// `Signature` only tells the impls apart.
pub trait Native<Signature> {
    fn behaviour(&self) -> Behaviour;
    fn call(&self, context: &mut Context, args: &mut [Value]) -> Result<Value, Fault>;
}

pub struct WithContext;
pub struct WithShapes;

/// The first `Fn` bound lets Rust infer the argument types; the second is the one that is called.
macro_rules! arity {
    ($($arg:ident: $type:ident),*) => {
        impl<F, R: Outcome, $($type: Argument),*> Native<(($($type,)*), R)> for F
        where
            F: Fn($($type),*) -> R + Fn($($type::Of<'_>),*) -> R,
        {
            fn behaviour(&self) -> Behaviour {
                Behaviour { consumes: const { &[$($type::CONSUMES),*] }, effect: R::EFFECT }
            }

            #[inline(always)]
            fn call(&self, _: &mut Context, args: &mut [Value]) -> Result<Value, Fault> {
                #[inline(always)]
                fn apply<R, $($type),*>(native: impl Fn($($type),*) -> R, $($arg: $type),*) -> R {
                    native($($arg),*)
                }
                let [$($arg),*] = args else { return Err(Fault::expected("there")) };
                apply(self, $($type::get($arg)),*).into_result()
            }
        }

        arity!(WithContext, &mut Context, Effect::Observable, |context| context; $($arg: $type),*);
        arity!(WithShapes, &Shapes, R::EFFECT, |context| &context.shapes; $($arg: $type),*);
    };
    ($marker:ty, $first:ty, $effect:expr, |$context:ident| $get:expr; $($arg:ident: $type:ident),*) => {
        impl<F, R: Outcome, $($type: Argument),*> Native<($marker, ($($type,)*), R)> for F
        where
            F: Fn($first, $($type),*) -> R + Fn($first, $($type::Of<'_>),*) -> R,
        {
            fn behaviour(&self) -> Behaviour {
                Behaviour { consumes: const { &[$($type::CONSUMES),*] }, effect: $effect }
            }

            #[inline(always)]
            fn call(&self, $context: &mut Context, args: &mut [Value]) -> Result<Value, Fault> {
                #[inline(always)]
                fn apply<R, $($type),*>(
                    native: impl Fn($first, $($type),*) -> R,
                    first: $first,
                    $($arg: $type),*
                ) -> R {
                    native(first, $($arg),*)
                }
                let [$($arg),*] = args else { return Err(Fault::expected("there")) };
                apply(self, $get, $($type::get($arg)),*).into_result()
            }
        }
    };
}

arity!();
arity!(a: A);
arity!(a: A, b: B);
arity!(a: A, b: B, c: C);
arity!(a: A, b: B, c: C, d: D);
arity!(a: A, b: B, c: C, d: D, e: E);

/// Declares [`Builtin`](super::Builtin). A row is a doc line, a name, the owner and the signature
/// in Ori, and a Rust function or closure.
macro_rules! builtins {
    ($(#[doc = $doc:literal] $name:ident $owner:literal $signature:literal = $native:expr;)*) => {
        /// An operation that is carried out in Rust.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Builtin {
            $(#[doc = $doc] $name,)*
            /// A native of the library.
            External(&'static $crate::builtins::External),
        }

        impl Builtin {
            /// The rows of the table, which leaves out the library's natives.
            pub const ALL: &[Builtin] = &[$(Builtin::$name),*];

            /// Its row of the table, or else the native that stands outside it.
            #[inline]
            fn row(self) -> Result<usize, &'static $crate::builtins::External> {
                enum Row { $($name),* }
                match self {
                    $(Builtin::$name => Ok(Row::$name as usize),)*
                    Builtin::External(external) => Err(external),
                }
            }

            /// The head of the impl that it belongs to, or nothing for a free function.
            pub fn owner(self) -> &'static str {
                static TEXTS: &[&str] = &[$($owner),*];
                self.row().map_or("", |row| TEXTS[row])
            }

            /// Its declaration, without a body. `a|b` gives two names for one thing, and a name
            /// that starts with `__` is for library code only.
            pub fn signature(self) -> &'static str {
                static TEXTS: &[&str] = &[$($signature),*];
                self.row().map_or_else(|external| external.signature, |row| TEXTS[row])
            }

            pub fn doc(self) -> &'static str {
                self.row().map_or("", |row| [$($doc),*][row].trim_start())
            }

            pub fn behaviour(self) -> $crate::builtins::Behaviour {
                match self {
                    $(Builtin::$name => $crate::builtins::native::Native::behaviour(&$native),)*
                    Builtin::External(external) => (external.behaviour)(),
                }
            }

            #[inline]
            pub fn native(self) -> $crate::builtins::NativeFn {
                static NATIVES: &[$crate::builtins::NativeFn] = &[
                    $(|context, args| $crate::builtins::native::Native::call(&$native, context, args),)*
                ];
                self.row().map_or_else(|external| external.native, |row| NATIVES[row])
            }
        }
    };
}

pub(super) use builtins;

//! Rust values to Ori values and back.

use std::any::Any;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;
use std::time::Duration;

use ori_frontend::host::Head;
use ori_runtime::{Fault, Opaque, Shape, Table, Value as Raw, View, Wrapper};

use super::types::{Slot, Type};

/// A Rust type that stands for an Ori type.
///
/// | Rust | Ori |
/// |---|---|
/// | `i64`; into Ori also `i32` and `u32` | `int` |
/// | `f64`, `bool`, `char`, `u8`, `()` | `float`, `bool`, `char`, `byte`, `void` |
/// | `String`; into Ori also `&str` | `str` |
/// | `std::time::Duration` | `Duration` |
/// | `Vec<T>`; into Ori also `&[T]` | `[T]` |
/// | `HashMap<K, V>`, `BTreeMap<K, V>` | `{K: V}` |
/// | `HashSet<T>`, `BTreeSet<T>` | `Set<T>` |
/// | `Option<T>`, `Result<T, E>`, tuples of up to eight | the same |
/// | `Arc<T>` where `T` is [`Foreign`] | the opaque type `T::NAME` |
/// | [`Value`](super::Value) | any type |
///
/// This trait, [`IntoOri`], [`FromOri`] and [`Arguments`] cannot be implemented outside this crate.
pub trait OriType {
    #[doc(hidden)]
    fn ori_type() -> Type;
}

/// What can be passed to a script, or returned from a host function.
pub trait IntoOri: OriType {
    #[doc(hidden)]
    fn into_ori(self, slot: Slot) -> Result<Raw, Fault>;
}

/// What can be got from a script, or taken by a host function.
pub trait FromOri: OriType + Sized {
    #[doc(hidden)]
    fn from_ori(value: &Raw, slot: Slot) -> Option<Self>;
}

/// The arguments of a call, as a tuple: `()`, `(1,)`, `("a", 2.5)`.
pub trait Arguments {
    #[doc(hidden)]
    fn ori_types() -> Vec<Type>;
    #[doc(hidden)]
    fn into_values(self, slot: Slot) -> Result<Vec<Raw>, Fault>;
}

/// A Rust type that scripts can hold but not look into. It crosses the boundary as an `Arc`, and
/// is dropped when neither the host nor a script has a reference left.
///
/// Register it with [`Builder::foreign`](super::Builder::foreign).
pub trait Foreign: Send + Sync + 'static {
    /// The name of the type in Ori.
    const NAME: &'static str;
    /// Whether a script may pass values of it from one task to another.
    const SENDABLE: bool = false;
}

macro_rules! scalars {
    ($($rust:ty, $name:literal, $make:expr $(, $view:pat => $read:expr)?;)*) => {$(
        impl OriType for $rust {
            fn ori_type() -> Type {
                Type::named($name, [])
            }
        }

        impl IntoOri for $rust {
            fn into_ori(self, _: Slot) -> Result<Raw, Fault> {
                $make(self)
            }
        }

        $(impl FromOri for $rust {
            fn from_ori(value: &Raw, _: Slot) -> Option<Self> {
                if let $view = value.view() { $read } else { None }
            }
        })?
    )*};
}

scalars! {
    (), "void", |()| Ok(Raw::VOID), View::Void => Some(());
    i64, "int", |value| Ok(Raw::int(value)), View::Int(value) => Some(value.get());
    i32, "int", |value| Ok(Raw::int(i64::from(value)));
    u32, "int", |value| Ok(Raw::int(i64::from(value)));
    f64, "float", |value| Ok(Raw::float(value)), View::Float(value) => Some(value);
    bool, "bool", |value| Ok(Raw::bool(value)), View::Bool(value) => Some(value);
    char, "char", |value| Ok(Raw::char(value)), View::Char(value) => Some(value);
    u8, "byte", |value| Ok(Raw::byte(value)), View::Byte(value) => Some(value);
    &str, "str", Raw::try_string;
    String, "str", |text: String| Raw::try_string(&text), View::Str(text) => Some(text.to_owned());
    Duration, "Duration", duration, View::Duration(nanos) => nanos.try_into().ok().map(Duration::from_nanos);
}

fn duration(duration: Duration) -> Result<Raw, Fault> {
    let too_long = |_| Fault::panic(format!("{duration:?} is too long for a Duration"));
    duration.as_nanos().try_into().map(Raw::duration).map_err(too_long)
}

impl<T: OriType> OriType for Vec<T> {
    fn ori_type() -> Type {
        Type::Of(Head::List, vec![T::ori_type()])
    }
}

impl<T: IntoOri> IntoOri for Vec<T> {
    fn into_ori(self, slot: Slot) -> Result<Raw, Fault> {
        let items = self.into_iter().map(|item| item.into_ori(slot.part(0)));
        Raw::try_list(items.collect::<Result<Vec<_>, _>>()?)
    }
}

impl<T: FromOri> FromOri for Vec<T> {
    fn from_ori(value: &Raw, slot: Slot) -> Option<Self> {
        value.as_list()?.iter().map(|item| T::from_ori(&item, slot.part(0))).collect()
    }
}

impl<T: OriType> OriType for &[T] {
    fn ori_type() -> Type {
        Vec::<T>::ori_type()
    }
}

impl<T: IntoOri + Clone> IntoOri for &[T] {
    fn into_ori(self, slot: Slot) -> Result<Raw, Fault> {
        self.to_vec().into_ori(slot)
    }
}

/// `Value` is neither `Hash` nor `Ord`, so no key here has a `hash` that only a script could run.
fn table<K: IntoOri, V: IntoOri>(
    entries: impl Iterator<Item = (K, V)>,
    slot: Slot,
) -> Result<Table, Fault> {
    let mut table = Table::default();
    for (key, value) in entries {
        table.insert(&key.into_ori(slot.part(0))?, value.into_ori(slot.part(1))?)?;
    }
    Ok(table)
}

macro_rules! collections {
    ($($map:ident, $set:ident, [$($hasher:ident)?], [$($key:tt)*];)*) => {$(
        impl<K: OriType, V: OriType, $($hasher)?> OriType for $map<K, V, $($hasher)?> {
            fn ori_type() -> Type {
                Type::Of(Head::Map, vec![K::ori_type(), V::ori_type()])
            }
        }

        impl<K: IntoOri + $($key)*, V: IntoOri, $($hasher)?> IntoOri for $map<K, V, $($hasher)?> {
            fn into_ori(self, slot: Slot) -> Result<Raw, Fault> {
                table(self.into_iter(), slot).map(Raw::from_map)
            }
        }

        impl<K: FromOri + $($key)*, V: FromOri, $($hasher: BuildHasher + Default)?> FromOri for $map<K, V, $($hasher)?> {
            fn from_ori(value: &Raw, slot: Slot) -> Option<Self> {
                let View::Map(table) = value.view() else { return None };
                let entries = table.unordered();
                entries.map(|(key, value)| K::from_ori(&key, slot.part(0)).zip(V::from_ori(&value, slot.part(1)))).collect()
            }
        }

        impl<K: OriType, $($hasher)?> OriType for $set<K, $($hasher)?> {
            fn ori_type() -> Type {
                Type::named("Set", [K::ori_type()])
            }
        }

        impl<K: IntoOri + $($key)*, $($hasher)?> IntoOri for $set<K, $($hasher)?> {
            fn into_ori(self, slot: Slot) -> Result<Raw, Fault> {
                table(self.into_iter().map(|item| (item, ())), slot).map(Raw::from_set)
            }
        }

        impl<K: FromOri + $($key)*, $($hasher: BuildHasher + Default)?> FromOri for $set<K, $($hasher)?> {
            fn from_ori(value: &Raw, slot: Slot) -> Option<Self> {
                let View::Set(table) = value.view() else { return None };
                table.unordered().map(|(item, _)| K::from_ori(&item, slot.part(0))).collect()
            }
        }
    )*};
}

collections! {
    HashMap, HashSet, [S], [Eq + Hash];
    BTreeMap, BTreeSet, [], [Ord];
}

impl<T: OriType> OriType for Option<T> {
    fn ori_type() -> Type {
        Type::named("Option", [T::ori_type()])
    }
}

impl<T: IntoOri> IntoOri for Option<T> {
    fn into_ori(self, slot: Slot) -> Result<Raw, Fault> {
        self.map_or(Ok(Raw::NONE), |value| value.into_ori(slot.part(0)).map(Raw::some))
    }
}

impl<T: FromOri> FromOri for Option<T> {
    fn from_ori(value: &Raw, slot: Slot) -> Option<Self> {
        match value.view() {
            View::None => Some(None),
            View::Wrapped(Wrapper::Some, value) => T::from_ori(&value, slot.part(0)).map(Some),
            _ => None,
        }
    }
}

impl<T: OriType, E: OriType> OriType for Result<T, E> {
    fn ori_type() -> Type {
        Type::named("Result", [T::ori_type(), E::ori_type()])
    }
}

impl<T: IntoOri, E: IntoOri> IntoOri for Result<T, E> {
    fn into_ori(self, slot: Slot) -> Result<Raw, Fault> {
        match self {
            Ok(value) => value.into_ori(slot.part(0)).map(Raw::ok),
            Err(error) => error.into_ori(slot.part(1)).map(Raw::err),
        }
    }
}

impl<T: FromOri, E: FromOri> FromOri for Result<T, E> {
    fn from_ori(value: &Raw, slot: Slot) -> Option<Self> {
        match value.view() {
            View::Wrapped(Wrapper::Ok, value) => T::from_ori(&value, slot.part(0)).map(Ok),
            View::Wrapped(Wrapper::Err, error) => E::from_ori(&error, slot.part(1)).map(Err),
            _ => None,
        }
    }
}

struct Held {
    name: &'static str,
    content: Arc<dyn Any + Send + Sync>,
}

impl Opaque for Held {
    fn type_name(&self) -> &'static str {
        self.name
    }
}

impl<T: Foreign> OriType for Arc<T> {
    fn ori_type() -> Type {
        Type::named(T::NAME, [])
    }
}

impl<T: Foreign> IntoOri for Arc<T> {
    fn into_ori(self, _: Slot) -> Result<Raw, Fault> {
        Ok(Raw::opaque(Held { name: T::NAME, content: self }))
    }
}

impl<T: Foreign> FromOri for Arc<T> {
    fn from_ori(value: &Raw, _: Slot) -> Option<Self> {
        let held = value.downcast::<Held>().filter(|_| value.wrapper().is_none())?;
        Arc::clone(&held.content).downcast().ok()
    }
}

impl Arguments for () {
    fn ori_types() -> Vec<Type> {
        Vec::new()
    }

    fn into_values(self, _: Slot) -> Result<Vec<Raw>, Fault> {
        Ok(Vec::new())
    }
}

macro_rules! tuples {
    ($(($($item:ident $index:tt),*))*) => {$(
        impl<$($item: IntoOri),*> Arguments for ($($item,)*) {
            fn ori_types() -> Vec<Type> {
                vec![$($item::ori_type()),*]
            }

            fn into_values(self, slot: Slot) -> Result<Vec<Raw>, Fault> {
                Ok(vec![$(self.$index.into_ori(slot.part($index))?),*])
            }
        }

        impl<$($item: OriType),*> OriType for ($($item,)*) {
            fn ori_type() -> Type {
                Type::Of(Head::Tuple, vec![$($item::ori_type()),*])
            }
        }

        impl<$($item: IntoOri),*> IntoOri for ($($item,)*) {
            fn into_ori(self, slot: Slot) -> Result<Raw, Fault> {
                self.into_values(slot).map(Raw::tuple)
            }
        }

        impl<$($item: FromOri),*> FromOri for ($($item,)*) {
            fn from_ori(value: &Raw, slot: Slot) -> Option<Self> {
                let View::Record(Shape::TUPLE, fields) = value.view() else { return None };
                let tuple = ($($item::from_ori(fields.get($index)?, slot.part($index))?,)*);
                (fields.len() == [$($index),*].len()).then_some(tuple)
            }
        }
    )*};
}

tuples! {
    (A 0)
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, F 5)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7)
}

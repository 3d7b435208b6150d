//! Making values and looking at them.
//!
//! Newtypes, modules, constructors and type names have no kind of their own: the front end resolves
//! them. Ranges and errors are structs of the prelude, and iterators are trait objects.

use std::alloc::{Layout, handle_alloc_error};
use std::cmp::Ordering;

use super::budget::Budget;
use super::layout::{Role, kind};
use crate::{
    Borrowed, Fault, FunctionId, Items, Opaque, ScalarInt, Shape, Shapes, Table, Value, Wrapper,
};

/// What a value is, for `match`.
pub enum View<'a> {
    Void,
    Bool(bool),
    Int(ScalarInt),
    Float(f64),
    Char(char),
    Byte(u8),
    /// In nanoseconds.
    Duration(i64),
    /// In bytes.
    Size(u64),
    Str(&'a str),
    List(Items<'a>),
    Map(&'a Table),
    Set(&'a Table),
    None,
    /// `Some`, `Ok` or `Err`.
    Wrapped(Wrapper, Borrowed<'a>),
    /// A tuple, struct or variant.
    Record(Shape, &'a [Value]),
    /// A function and its captures.
    Function(FunctionId, &'a [Value]),
    /// The concrete value behind a trait object.
    Object(&'a Value),
    Opaque(&'a dyn Opaque),
}

impl Value {
    #[inline(always)]
    pub const fn int(value: i64) -> Value {
        Value::scalar(kind::INT, value as u64)
    }

    #[inline(always)]
    pub const fn float(value: f64) -> Value {
        Value::scalar(kind::FLOAT, value.to_bits())
    }

    #[inline(always)]
    pub const fn bool(value: bool) -> Value {
        Value::scalar(kind::BOOL, value as u64)
    }

    #[inline(always)]
    pub const fn char(value: char) -> Value {
        Value::scalar(kind::CHAR, value as u64)
    }

    #[inline(always)]
    pub const fn byte(value: u8) -> Value {
        Value::scalar(kind::BYTE, value as u64)
    }

    pub const fn duration(nanoseconds: i64) -> Value {
        Value::scalar(kind::DURATION, nanoseconds as u64)
    }

    pub const fn size(bytes: u64) -> Value {
        Value::scalar(kind::SIZE, bytes)
    }

    pub fn ordering(ordering: Ordering) -> Value {
        Value::record(Shape::of_ordering(ordering), [])
    }

    /// This may pass a memory limit, and aborts like a `String` if the system has no memory.
    /// Built-ins use [`Value::try_string`].
    pub fn string(text: impl AsRef<str>) -> Value {
        let make = || Value::try_string(text.as_ref());
        make().unwrap_or_else(|_| regardless(make))
    }

    /// As infallible as [`Value::string`]; built-ins use [`Value::try_list`].
    pub fn list(items: impl IntoIterator<Item = Value>) -> Value {
        regardless(|| Value::try_list(items))
    }

    /// A map with structural keys. The last of equal keys wins.
    pub fn map(entries: impl IntoIterator<Item = (Value, Value)>) -> Value {
        Value::from_map(table_of(entries))
    }

    /// A set of structural items.
    pub fn set_of(items: impl IntoIterator<Item = Value>) -> Value {
        Value::from_set(table_of(items.into_iter().map(|item| (item, Value::VOID))))
    }

    #[inline(always)]
    pub fn tuple(items: impl IntoIterator<Item = Value, IntoIter: ExactSizeIterator>) -> Value {
        Value::record(Shape::TUPLE, items)
    }

    pub fn some(value: Value) -> Value {
        value.wrap(Wrapper::Some)
    }

    pub fn ok(value: Value) -> Value {
        value.wrap(Wrapper::Ok)
    }

    pub fn err(value: Value) -> Value {
        value.wrap(Wrapper::Err)
    }

    #[inline]
    pub fn view(&self) -> View<'_> {
        if let Some(wrapper) = self.wrapper() {
            return View::Wrapped(wrapper, self.unwrapped());
        }
        let bits = self.bits();
        match self.kind() {
            kind::BOOL => View::Bool(bits != 0),
            kind::INT => View::Int(ScalarInt::new(bits as i64)),
            kind::FLOAT => View::Float(f64::from_bits(bits)),
            kind::CHAR => View::Char(char::from_u32(bits as u32).unwrap_or_default()),
            kind::BYTE => View::Byte(bits as u8),
            kind::DURATION => View::Duration(bits as i64),
            kind::SIZE => View::Size(bits),
            kind::NONE => View::None,
            kind::RECORD | kind::EMPTY_RECORD => self.view_record(),
            kind::LIST => View::List(self.items()),
            kind::MAP => self.table().map_or(View::Void, View::Map),
            kind::SET => self.table().map_or(View::Void, View::Set),
            _ if self.is_str() => View::Str(self.text()),
            _ => self.opaque_content().map_or(View::Void, View::Opaque),
        }
    }

    fn view_record(&self) -> View<'_> {
        let fields = self.fields();
        if usize::from(self.variant_index()) < Shape::MAX_VARIANTS {
            let shape = Shape::from_parts(self.table_index(), self.variant_index());
            return View::Record(shape, self.data_fields().unwrap_or_default());
        }
        match fields {
            _ if self.has_role(Role::Closure) => {
                View::Function(FunctionId::from_raw(self.table_index()), fields)
            }
            [value] if self.has_role(Role::Object) => View::Object(value),
            _ => View::Void,
        }
    }

    pub fn as_int(&self) -> Option<i64> {
        if let View::Int(value) = self.view() { Some(value.get()) } else { None }
    }

    pub fn as_float(&self) -> Option<f64> {
        if let View::Float(value) = self.view() { Some(value) } else { None }
    }

    pub fn as_bool(&self) -> Option<bool> {
        if let View::Bool(value) = self.view() { Some(value) } else { None }
    }

    pub fn as_str(&self) -> Option<&str> {
        if let View::Str(text) = self.view() { Some(text) } else { None }
    }

    pub fn as_list(&self) -> Option<Items<'_>> {
        if let View::List(items) = self.view() { Some(items) } else { None }
    }

    /// The name of the value's type, without arguments.
    pub fn type_name<'s>(&self, shapes: &'s Shapes) -> &'s str {
        match self.view() {
            View::Void => "void",
            View::Bool(_) => "bool",
            View::Int(_) => "int",
            View::Float(_) => "float",
            View::Char(_) => "char",
            View::Byte(_) => "byte",
            View::Duration(_) => "Duration",
            View::Size(_) => "Size",
            View::Str(_) => "str",
            View::List(_) => "list",
            View::Map(_) => "map",
            View::Set(_) => "Set",
            View::None | View::Wrapped(Wrapper::Some, _) => "Option",
            View::Wrapped(..) => "Result",
            View::Record(Shape::TUPLE, _) => "tuple",
            View::Record(shape, _) => shapes.info(shape).map_or("record", |info| &info.type_name),
            View::Function(..) => "function",
            View::Object(value) => value.type_name(shapes),
            View::Opaque(content) => content.type_name(),
        }
    }

    /// False for `false`, `0`, an empty string or list, `None`, `Err` and void.
    pub fn is_truthy(&self) -> bool {
        match self.view() {
            View::Bool(value) => value,
            View::Int(value) => value.get() != 0,
            View::Str(text) => !text.is_empty(),
            View::List(items) => !items.is_empty(),
            View::Void | View::None | View::Wrapped(Wrapper::Err, _) => false,
            _ => true,
        }
    }
}

fn table_of(entries: impl IntoIterator<Item = (Value, Value)>) -> Table {
    let mut table = Table::default();
    for (key, value) in entries {
        regardless(|| table.insert(&key, value));
    }
    table
}

/// Allocates whatever the memory limit says, since a script must not be able to abort its host.
fn regardless<T>(allocate: impl FnOnce() -> Result<T, Fault>) -> T {
    Budget::overdraw(allocate).unwrap_or_else(|_| handle_alloc_error(Layout::new::<Value>()))
}

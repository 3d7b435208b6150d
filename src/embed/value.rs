//! Values of a script's own types.

use std::fmt;
use std::sync::Arc;

use ori_runtime::{Fault, ShapeKind, Shapes, TextForm, Value as Raw, View, without_destructors};

use super::types::{Slot, Type};
use super::{FromOri, IntoOri, OriType};

/// An Ori value of any type, such as a struct that a script declares.
///
/// The host can print it, read its fields, and pass it back to the script that returned it, where
/// the same type is expected. Dropping it never runs a script's destructors.
#[derive(Clone)]
pub struct Value {
    raw: Raw,
    script: u64,
    shapes: Arc<Shapes>,
    /// Its identity and its name. Not known for what was read out of another value.
    ty: Option<(usize, String)>,
}

impl Value {
    /// The value as a `T`, if it is one. For a [`Foreign`](super::Foreign) type, ask for `Arc<T>`.
    pub fn get<T: FromOri>(&self) -> Option<T> {
        T::from_ori(&self.raw, self.inner_slot())
    }

    /// A field of a struct or variant, if there is one of this name and type.
    pub fn field<T: FromOri>(&self, name: &str) -> Option<T> {
        let View::Record(shape, fields) = self.raw.view() else { return None };
        let index = self.shapes.info(shape)?.field_names.iter().position(|field| field == name)?;
        T::from_ori(fields.get(index)?, self.inner_slot())
    }

    /// The name of the variant, if the value is of a sum type that the script declares.
    pub fn variant(&self) -> Option<&str> {
        let View::Record(shape, _) = self.raw.view() else { return None };
        let info = self.shapes.info(shape).filter(|info| info.kind == ShapeKind::Variant)?;
        Some(&info.name)
    }

    /// The place of what is read out of this value. Its type is not known, but its names are.
    fn inner_slot(&self) -> Slot<'_> {
        Slot { shapes: Some(&self.shapes), ..Slot::default() }
    }
}

impl OriType for Value {
    fn ori_type() -> Type {
        Type::Any
    }
}

impl IntoOri for Value {
    fn into_ori(self, slot: Slot) -> Result<Raw, Fault> {
        match self.ty.as_ref().filter(|_| self.script == slot.script).zip(slot.outline) {
            Some(((identity, _), wanted)) if *identity == wanted.identity => Ok(self.raw.clone()),
            Some(((_, found), wanted)) => {
                Err(Fault::panic(format!("expected `{}`, but the value is `{found}`", wanted.text)))
            }
            None => Err(Fault::panic("only a value that this script returned can be passed to it")),
        }
    }
}

impl FromOri for Value {
    fn from_ori(value: &Raw, slot: Slot) -> Option<Value> {
        let ty = slot.outline.map(|outline| (outline.identity, outline.text.clone()));
        let shapes = slot.shapes.cloned().unwrap_or_default();
        Some(Value { raw: value.clone(), script: slot.script, shapes, ty })
    }
}

impl Drop for Value {
    fn drop(&mut self) {
        without_destructors(|| self.raw = Raw::VOID);
    }
}

/// As a derived `Printable` would show it.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        TextForm::Printable.write(&self.raw, &self.shapes, f)
    }
}

/// As a derived `Debug` would show it.
impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        TextForm::Debug.write(&self.raw, &self.shapes, f)
    }
}

//! The names behind a record.
//!
//! A record's tag holds only a number. The names that go with it are needed to print the record,
//! and each program keeps its own in a [`Shapes`], which is freed with it.

use std::collections::HashMap;

use parking_lot::Mutex;

/// The type and variant of a record. The variant is always below [`Shape::MAX_VARIANTS`], since
/// the numbers above that mark records which the runtime trusts, such as closures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    id: u32,
    variant: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ShapeKind {
    Tuple,
    Struct,
    Variant,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ShapeInfo {
    pub kind: ShapeKind,
    pub type_name: String,
    /// The variant's name, or else the type's.
    pub name: String,
    pub field_names: Vec<String>,
}

/// The shapes of one program. Shapes are only ever added, from any thread.
#[derive(Debug)]
pub struct Shapes {
    infos: boxcar::Vec<ShapeInfo>,
    ids: Mutex<HashMap<ShapeInfo, u32>>,
}

/// Every program numbers tuples and the variants of `Ordering` alike, so that built-ins can make
/// them without looking anything up.
impl Default for Shapes {
    fn default() -> Shapes {
        let shapes = Shapes { infos: boxcar::Vec::new(), ids: Mutex::default() };
        shapes.intern(ShapeKind::Tuple, "", "", &[]);
        for name in ["Less", "Equal", "Greater"] {
            shapes.intern(ShapeKind::Variant, "Ordering", name, &[]);
        }
        shapes
    }
}

impl Shapes {
    pub fn of_struct(&self, name: &str, field_names: &[&str]) -> Shape {
        Shape { id: self.intern(ShapeKind::Struct, name, name, field_names), variant: 0 }
    }

    /// # Panics
    /// If the index is not below [`Shape::MAX_VARIANTS`].
    pub fn of_variant(&self, ty: &str, name: &str, index: u16, field_names: &[&str]) -> Shape {
        assert!(usize::from(index) < Shape::MAX_VARIANTS);
        Shape { id: self.intern(ShapeKind::Variant, ty, name, field_names), variant: index }
    }

    fn intern(&self, kind: ShapeKind, type_name: &str, name: &str, field_names: &[&str]) -> u32 {
        let field_names = field_names.iter().map(|&name| name.to_owned()).collect();
        let info = ShapeInfo { kind, type_name: type_name.into(), name: name.into(), field_names };
        *self.ids.lock().entry(info).or_insert_with_key(|info| self.infos.push(info.clone()) as u32)
    }

    /// The names of a shape, unless it is another program's.
    pub fn info(&self, shape: Shape) -> Option<&ShapeInfo> {
        self.infos.get(shape.id as usize)
    }
}

impl Shape {
    /// A sum type may have this many variants.
    pub const MAX_VARIANTS: usize = 65_532;
    /// The shape of every tuple.
    pub const TUPLE: Shape = Shape { id: 0, variant: 0 };

    pub fn of_ordering(ordering: std::cmp::Ordering) -> Shape {
        let variant = (ordering as i8 + 1) as u16;
        Shape { id: 1 + u32::from(variant), variant }
    }

    /// The shape in the tag of a record that is known to be data.
    #[inline(always)]
    pub(super) fn from_parts(id: u32, variant: u16) -> Shape {
        debug_assert!(usize::from(variant) < Shape::MAX_VARIANTS);
        Shape { id, variant }
    }

    /// One number, laid out as in a record's tag.
    pub fn to_bits(self) -> u64 {
        u64::from(self.variant) << 16 | u64::from(self.id) << 32
    }

    #[inline(always)]
    pub(super) fn id(self) -> u32 {
        self.id
    }

    /// The index of the variant in its declaration; zero for a struct or tuple.
    #[inline(always)]
    pub fn variant(self) -> u16 {
        self.variant
    }
}

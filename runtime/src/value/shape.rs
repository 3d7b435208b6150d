//! The names behind a record, kept once per process so that any value can be printed by itself.

use std::collections::HashMap;
use std::sync::{LazyLock, PoisonError, RwLock};

/// The type and variant of a record.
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

#[derive(Default)]
struct Registry {
    infos: Vec<&'static ShapeInfo>,
    ids: HashMap<&'static ShapeInfo, u32>,
}

impl Registry {
    fn intern(&mut self, info: ShapeInfo) -> u32 {
        if let Some(&id) = self.ids.get(&info) {
            return id;
        }
        let id = self.infos.len() as u32;
        let info = Box::leak(Box::new(info));
        self.infos.push(info);
        self.ids.insert(info, id);
        id
    }
}

static REGISTRY: LazyLock<RwLock<Registry>> = LazyLock::new(|| {
    let mut registry = Registry::default();
    registry.intern(ShapeInfo::new(ShapeKind::Tuple, "", "", &[]));
    for name in ["Less", "Equal", "Greater"] {
        registry.intern(ShapeInfo::new(ShapeKind::Variant, "Ordering", name, &[]));
    }
    RwLock::new(registry)
});

impl ShapeInfo {
    fn new(kind: ShapeKind, type_name: &str, name: &str, field_names: &[&str]) -> ShapeInfo {
        let field_names = field_names.iter().map(|&name| name.to_owned()).collect();
        ShapeInfo { kind, type_name: type_name.to_owned(), name: name.to_owned(), field_names }
    }
}

impl Shape {
    /// A sum type may have this many variants.
    pub const MAX_VARIANTS: usize = 65_532;
    /// The shape of every tuple.
    pub const TUPLE: Shape = Shape { id: 0, variant: 0 };

    pub fn of_struct(name: &str, field_names: &[&str]) -> Shape {
        Shape::intern(ShapeInfo::new(ShapeKind::Struct, name, name, field_names), 0)
    }

    /// # Panics
    /// If the index is not below [`Shape::MAX_VARIANTS`].
    pub fn of_variant(type_name: &str, name: &str, index: u16, field_names: &[&str]) -> Shape {
        assert!(usize::from(index) < Shape::MAX_VARIANTS);
        Shape::intern(ShapeInfo::new(ShapeKind::Variant, type_name, name, field_names), index)
    }

    pub fn of_ordering(ordering: std::cmp::Ordering) -> Shape {
        let variant = (ordering as i8 + 1) as u16;
        Shape { id: 1 + u32::from(variant), variant }
    }

    fn intern(info: ShapeInfo, variant: u16) -> Shape {
        Shape { id: REGISTRY.write().unwrap_or_else(PoisonError::into_inner).intern(info), variant }
    }

    pub(super) fn from_parts(id: u32, variant: u16) -> Shape {
        Shape { id, variant }
    }

    /// One number, laid out as in a record's tag.
    pub fn to_bits(self) -> u64 {
        u64::from(self.variant) << 16 | u64::from(self.id) << 32
    }

    /// The inverse of [`Shape::to_bits`].
    #[inline(always)]
    pub fn from_bits(bits: u64) -> Shape {
        Shape { id: (bits >> 32) as u32, variant: (bits >> 16) as u16 }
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

    pub fn info(self) -> &'static ShapeInfo {
        let registry = REGISTRY.read().unwrap_or_else(PoisonError::into_inner);
        registry.infos.get(self.id as usize).unwrap_or(&registry.infos[0])
    }
}

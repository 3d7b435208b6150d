//! Counted boxes for values of a fixed size: maps, sets and opaque values.

use std::any::Any;
use std::ops::Deref;
use std::sync::atomic::AtomicU32;

use super::{Value, kind, memory};
use crate::Table;

/// A `T` with an atomic count. Only the factories of [`Value`] make one.
#[repr(C)]
pub struct Heap<T> {
    count: AtomicU32,
    content: T,
}

impl<T> Heap<T> {
    fn owner(kind: u8, content: T) -> Value {
        const { assert!(align_of::<T>() <= 8) };
        let block = memory::allocate(size_of::<Self>()).cast::<Self>();
        // SAFETY: the block has the size and alignment of `Self`.
        unsafe { block.write(Heap { count: AtomicU32::new(1), content }) };
        Value::owning(kind.into(), block)
    }

    /// # Safety
    /// The block must be a dead `Heap<T>`.
    pub(super) unsafe fn free(block: *mut Self) -> T {
        // SAFETY: as the caller promises.
        unsafe {
            let content = block.read().content;
            memory::free(block.cast(), size_of::<Self>());
            content
        }
    }
}

impl<T> Deref for Heap<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.content
    }
}

/// Rust data that Ori code can pass around but not look into.
pub trait Opaque: Any + Send + Sync {
    fn type_name(&self) -> &'static str;
}

impl Value {
    pub fn from_map(table: Table) -> Value {
        Heap::owner(kind::MAP, table)
    }

    /// A set of the table's keys.
    pub fn from_set(table: Table) -> Value {
        Heap::owner(kind::SET, table)
    }

    pub fn opaque(content: impl Opaque) -> Value {
        Heap::<Box<dyn Opaque>>::owner(kind::OPAQUE, Box::new(content))
    }

    /// The entries of a map or set.
    #[inline(always)]
    pub fn table(&self) -> Option<&Table> {
        // SAFETY: the tag says that this is a map or a set.
        matches!(self.kind(), kind::MAP | kind::SET)
            .then(|| unsafe { &**self.block::<Heap<Table>>() })
    }

    /// The entries of a map or set, if nobody else can see them change.
    #[inline(always)]
    pub fn unshared_table(&mut self) -> Option<&mut Table> {
        let is_unique = self.is_unique(kind::MAP) || self.is_unique(kind::SET);
        // SAFETY: this is the only owner of a map or a set.
        is_unique.then(|| unsafe { &mut (*self.block::<Heap<Table>>()).content })
    }

    /// Points a map or set at other entries.
    pub(in crate::value) fn replace_table(&mut self, table: Table) {
        let kind = if self.kind() == kind::SET { kind::SET } else { kind::MAP };
        self.replace_block(Heap::owner(kind, table));
    }

    pub(in crate::value) fn opaque_content(&self) -> Option<&dyn Opaque> {
        // SAFETY: the tag says that this is an opaque value.
        (self.kind() == kind::OPAQUE).then(|| unsafe { &***self.block::<Heap<Box<dyn Opaque>>>() })
    }

    /// The content of an opaque value, if it is a `T`.
    pub fn downcast<T: Opaque>(&self) -> Option<&T> {
        (self.opaque_content()? as &dyn Any).downcast_ref()
    }
}

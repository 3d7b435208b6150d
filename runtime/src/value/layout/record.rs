//! Records: a count, a length and the fields, in one block.
//!
//! Tuples, structs, variants, closures and trait objects are all records. What tells them apart is
//! in the value's tag, so a `match` or a dynamic call does not have to follow the pointer.

use std::sync::atomic::AtomicU32;

use super::{POINTER, Value, kind, memory};
use crate::{FunctionId, Shape, VtableId};

#[repr(C, align(8))]
pub(super) struct Header {
    count: AtomicU32,
    pub(super) len: u32,
}

#[inline(always)]
pub(super) fn block_bytes(len: usize) -> usize {
    size_of::<Header>() + len * size_of::<Value>()
}

/// Records that are not data have one of these in place of a variant's index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u16)]
pub(in crate::value) enum Role {
    /// Holds a value that had no room for another wrapper.
    Spill = Shape::MAX_VARIANTS as u16,
    /// Stands for the identity of a value that has a destructor.
    Guard,
    Object,
    Closure,
}

impl Role {
    #[inline(always)]
    pub(super) const fn tag(self, id: u32) -> u64 {
        record_tag(self as u16, id)
    }
}

#[inline(always)]
const fn record_tag(variant: u16, id: u32) -> u64 {
    kind::EMPTY_RECORD as u64 | (variant as u64) << 16 | (id as u64) << 32
}

/// What native code knows of records.
pub mod abi {
    use super::*;

    pub const LEN: usize = std::mem::offset_of!(Header, len);
    pub const FIELDS: usize = size_of::<Header>();

    /// Where a tag has the variant, and the shape, function or vtable.
    pub const VARIANT_SHIFT: u32 = 16;
    pub const TABLE_INDEX_SHIFT: u32 = 32;

    /// The tag of a value that has run out of room for wrappers, less the pointer's bits.
    pub const SPILL: u64 = Role::Spill.tag(0);

    /// The header of a new record, as one word.
    pub fn header(len: u32) -> u64 {
        1 | u64::from(len) << (8 * LEN)
    }

    /// This and the next two are the tags of values with no fields.
    pub fn tag_of(shape: Shape) -> u64 {
        record_tag(shape.variant(), shape.id())
    }

    pub fn closure_tag(function: FunctionId) -> u64 {
        Role::Closure.tag(function.raw())
    }

    pub fn object_tag(vtable: VtableId) -> u64 {
        Role::Object.tag(vtable.raw())
    }
}

impl Shape {
    /// The inverse of [`Shape::to_bits`].
    ///
    /// # Safety
    /// The bits must have come from there. Others could name a [`Role`], and freeing trusts that
    /// whatever is marked as a guard has the size of one.
    #[inline(always)]
    pub unsafe fn from_bits(bits: u64) -> Shape {
        Shape::from_parts((bits >> 32) as u32, (bits >> 16) as u16)
    }
}

impl Value {
    /// A tuple, struct or variant.
    #[inline(always)]
    pub fn record<F>(shape: Shape, fields: F) -> Value
    where
        F: IntoIterator<Item = Value, IntoIter: ExactSizeIterator>,
    {
        Value::from_fields(record_tag(shape.variant(), shape.id()), fields.into_iter())
    }

    #[inline(always)]
    pub fn closure<F>(function: FunctionId, captures: F) -> Value
    where
        F: IntoIterator<Item = Value, IntoIter: ExactSizeIterator>,
    {
        Value::with_role(Role::Closure, function.raw(), captures)
    }

    /// A trait object. The concrete value is its only field.
    #[inline(always)]
    pub fn object(vtable: VtableId, value: Value) -> Value {
        Value::with_role(Role::Object, vtable.raw(), [value])
    }

    #[inline(always)]
    pub(super) fn with_role<F>(role: Role, id: u32, fields: F) -> Value
    where
        F: IntoIterator<Item = Value, IntoIter: ExactSizeIterator>,
    {
        Value::from_fields(role.tag(id), fields.into_iter())
    }

    #[inline(always)]
    fn from_fields(tag: u64, fields: impl ExactSizeIterator<Item = Value>) -> Value {
        let len = fields.len() as u32;
        if len == 0 {
            return Value { tag, payload: 0 };
        }
        Value::fill(memory::allocate(block_bytes(len as usize)), tag, len, fields)
    }

    /// [`Value::record`] if the thread has a block on its free list. Makes no call, which keeps it
    /// lean.
    #[inline(always)]
    pub fn record_from_free_list(
        shape: Shape,
        fields: impl ExactSizeIterator<Item = Value>,
    ) -> Option<Value> {
        let len = std::num::NonZeroU32::new(fields.len() as u32)?.get();
        let block = std::ptr::NonNull::new(memory::from_free_list(block_bytes(len as usize)))?;
        Some(Value::fill(block.as_ptr(), record_tag(shape.variant(), shape.id()), len, fields))
    }

    /// The block is new, and has `block_bytes(len)`.
    #[inline(always)]
    fn fill(block: *mut u8, tag: u64, len: u32, mut fields: impl Iterator<Item = Value>) -> Value {
        let header = block.cast::<Header>();
        // SAFETY: the block has space for the header and `len` fields, and all are written.
        unsafe {
            header.write(Header { count: AtomicU32::new(1), len });
            let first = header.add(1).cast::<Value>();
            for index in 0..len as usize {
                first.add(index).write(fields.next().unwrap_or_default());
            }
        }
        Value::owning(tag | POINTER, header)
    }

    /// Which variant a value of a sum type is.
    #[inline(always)]
    pub fn variant_index(&self) -> u16 {
        (self.tag >> 16) as u16
    }

    /// A record's shape, a closure's function or an object's vtable, as a number.
    #[inline(always)]
    pub fn table_index(&self) -> u32 {
        (self.tag >> 32) as u32
    }

    #[inline(always)]
    pub(in crate::value) fn has_role(&self, role: Role) -> bool {
        self.variant_index() == role as u16
            && matches!(self.kind(), kind::RECORD | kind::EMPTY_RECORD)
    }

    /// A record's fields. Other values have none.
    #[inline(always)]
    pub fn fields(&self) -> &[Value] {
        if self.kind() != kind::RECORD {
            return &[];
        }
        let header = self.block::<Header>();
        // SAFETY: the tag says that this is a record.
        unsafe { std::slice::from_raw_parts(header.add(1).cast(), (*header).len as usize) }
    }

    /// The fields of an unwrapped tuple, struct or variant that has some, without its guard.
    #[inline(always)]
    pub(in crate::value) fn data_fields(&self) -> Option<&[Value]> {
        let is_data = usize::from(self.variant_index()) < Shape::MAX_VARIANTS;
        (self.kind() == kind::RECORD && is_data && !self.is_wrapped()).then(|| {
            match self.fields() {
                [visible @ .., last] if last.has_role(Role::Guard) => visible,
                fields => fields,
            }
        })
    }

    #[inline(always)]
    pub fn field(&self, index: usize) -> Option<&Value> {
        if self.kind() == kind::RECORD { self.fields().get(index) } else { None }
    }

    /// Whether this may be the record that a value with too many wrappers was moved into.
    #[inline(always)]
    pub fn may_be_spill(&self) -> bool {
        self.variant_index() == Role::Spill as u16
    }

    /// A field, if nobody else can see it change.
    #[inline(always)]
    pub fn unshared_field(&mut self, index: usize) -> Option<&mut Value> {
        self.unshared_fields()?.get_mut(index)
    }

    #[inline(always)]
    pub(in crate::value) fn unshared_fields(&mut self) -> Option<&mut [Value]> {
        let header = self.unique_block::<Header>(kind::RECORD)?;
        // SAFETY: this is the only owner of a record.
        Some(unsafe {
            std::slice::from_raw_parts_mut(
                header.add(1).cast().as_ptr(),
                header.as_ref().len as usize,
            )
        })
    }

    /// A record's fields, copied first if they are shared.
    pub fn fields_mut(&mut self) -> &mut [Value] {
        if self.kind() == kind::RECORD && !self.is_unique(kind::RECORD) {
            memory::count_copy(size_of_val(self.fields()));
            *self = Value::from_fields(self.tag, self.fields().iter().cloned());
        }
        self.unshared_fields().unwrap_or_default()
    }
}

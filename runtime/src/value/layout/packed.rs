//! A table keeps a key of up to four small ints, such as `(x, y)`, in two words and with no block.
//!
//! The tag is the record's, with the kind `PACKED` and the number of fields in place of wrappers.
//! The fields share the payload equally. Such a value never leaves its table.

use std::borrow::Cow;

use super::{Value, WRAPPERS, kind};
use crate::Shape;

const KIND: u64 = 0xff;

impl Value {
    /// The packed form of a key, if it has one. Equal keys have the same, or both have none.
    #[inline(always)]
    pub(in crate::value) fn packed(&self) -> Option<Value> {
        let is_data = usize::from(self.variant_index()) < Shape::MAX_VARIANTS;
        if self.kind() != kind::RECORD || self.is_wrapped() || !is_data {
            return None;
        }
        let fields = self.fields();
        let payload = match fields {
            [a] => pack([a]),
            [a, b] => pack([a, b]),
            [a, b, c] => pack([a, b, c]),
            [a, b, c, d] => pack([a, b, c, d]),
            _ => None,
        }?;
        let tag = self.tag & !KIND | (fields.len() as u64) << 8 | u64::from(kind::PACKED);
        Some(Value { tag, payload })
    }

    /// A key as a tag and a payload, if many keys of its type share that tag.
    pub(in crate::value) fn as_word(&self) -> Option<Value> {
        use kind::{BOOL, BYTE, CHAR, DURATION, INT, SIZE};
        match u8::try_from(self.tag) {
            Ok(BOOL | BYTE | CHAR | DURATION | INT | SIZE) => Some(self.copy_scalar()),
            _ => self.packed(),
        }
    }

    /// Another such key with the same tag.
    #[inline(always)]
    pub(in crate::value) fn with_bits(&self, payload: u64) -> Value {
        Value { tag: self.copy_scalar().tag, payload }
    }

    pub(in crate::value) fn is_packed(&self) -> bool {
        self.kind() == kind::PACKED
    }

    /// The key that this stored one stands for.
    pub(in crate::value) fn unpacked(&self) -> Cow<'_, Value> {
        if !self.is_packed() {
            return Cow::Borrowed(self);
        }
        let count = ((self.tag & WRAPPERS) >> 8) as u32;
        let width = 64 / count;
        let field = |index: u32| {
            let at_top = self.payload << (64 - width * (count - index));
            Value::int(at_top as i64 >> (64 - width))
        };
        let shape = Shape::from_parts(self.table_index(), self.variant_index());
        Cow::Owned(Value::record(shape, (0..count).map(field)))
    }
}

/// The last field goes lowest.
#[inline(always)]
fn pack<const COUNT: usize>(fields: [&Value; COUNT]) -> Option<u64> {
    let (width, mut payload) = (64 / COUNT as u32, 0_u64);
    for field in fields {
        let at_top = field.payload << (64 - width);
        if field.tag != u64::from(kind::INT)
            || at_top as i64 >> (64 - width) != field.payload as i64
        {
            return None;
        }
        payload = payload.unbounded_shl(width) | at_top >> (64 - width);
    }
    Some(payload)
}

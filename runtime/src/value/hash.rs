//! The hash by which a table finds a key. It differs from process to process, so that no program's
//! keys collide by design; what `hash()` gives in Ori is [`Value::stable_hash`].
//!
//! A long list, a map and a set keep their hash until they change. So a large key, such as the
//! list that a memoised function passes to itself, costs its size only once.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::LazyLock;

use foldhash::fast::RandomState;

use super::compare::float_key;
use super::descend;
use crate::{Borrowed, Items, Table, Value, View};

pub(super) static HASHER: LazyLock<RandomState> = LazyLock::new(RandomState::default);

/// A shorter list is hashed again each time, since keeping a hash slows its next update.
const SHORTEST_KEPT: usize = 32;

/// The hash that a list or table keeps. Zero stands for none.
#[derive(Clone, Copy)]
pub(super) struct KeptHash(pub u32);

impl KeptHash {
    const IS_KNOWN: u32 = 2;
    /// The value holds no NaN, so it equals itself.
    const IS_REFLEXIVE: u32 = 1;

    fn new(hash: u64, is_reflexive: bool) -> KeptHash {
        KeptHash((hash as u32) << 2 | KeptHash::IS_KNOWN | u32::from(is_reflexive))
    }

    fn is_known(self) -> bool {
        self.0 != 0
    }

    /// Whether two values are equal, if their hashes and their being one block or not can tell.
    pub(super) fn decide(self, other: KeptHash, is_same_block: bool) -> Option<bool> {
        let are_known = self.is_known() && other.is_known();
        (are_known && (is_same_block || self.0 != other.0))
            .then_some(is_same_block && self.0 & KeptHash::IS_REFLEXIVE != 0)
    }

    fn write(self, state: &mut impl Hasher) -> bool {
        state.write_u32(self.0);
        self.0 & KeptHash::IS_REFLEXIVE != 0
    }
}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        write(self, state);
    }
}

/// Feeds a value to a hasher, and says whether the value equals itself.
fn write<H: Hasher>(value: &Value, state: &mut H) -> bool {
    state.write_u64(value.words()[0]);
    if value.identifying_words().is_some() {
        state.write_u64(value.bits());
        return true;
    }
    match value.view() {
        View::Float(number) => {
            state.write_u64(float_key(number));
            return !number.is_nan();
        }
        View::Wrapped(_, inner) => return descend(|| write(&inner, state)),
        View::Object(inner) => return descend(|| write(inner, state)),
        View::Record(_, fields) => return write_all(fields.iter().map(Borrowed::of), state),
        View::List(items) if items.len() < SHORTEST_KEPT => return write_all(items.iter(), state),
        View::List(items) => return of_list(items).write(state),
        View::Map(table) | View::Set(table) => return of_table(table).write(state),
        View::Str(_) => value.long_text_hash().hash(state),
        _ => state.write_u64(value.bits()),
    }
    true
}

fn write_all<'v>(
    parts: impl ExactSizeIterator<Item = Borrowed<'v>>,
    state: &mut impl Hasher,
) -> bool {
    state.write_usize(parts.len());
    parts.fold(true, |are_reflexive, part| {
        are_reflexive & super::descend_into(&part, || write(&part, state))
    })
}

fn of_list(items: Items) -> KeptHash {
    if items.kept_hash() == 0 {
        let mut state = HASHER.build_hasher();
        let is_reflexive = write_all(items.iter(), &mut state);
        items.keep_hash(KeptHash::new(state.finish(), is_reflexive).0);
    }
    KeptHash(items.kept_hash())
}

/// The entries' hashes are added up, so their order does not matter.
fn of_table(table: &Table) -> KeptHash {
    if !table.kept_hash().is_known() {
        let (mut sum, mut is_reflexive) = (0_u64, true);
        for (key, value) in table.unordered() {
            let mut state = HASHER.build_hasher();
            is_reflexive &= write_all([Borrowed::of(&key), value].into_iter(), &mut state);
            sum = sum.wrapping_add(state.finish());
        }
        table.keep_hash(KeptHash::new(sum, is_reflexive));
    }
    table.kept_hash()
}

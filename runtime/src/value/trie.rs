//! A persistent map from 64-bit keys to values, which holds the changes of an overlay.
//!
//! Its nodes are ordinary tuples. So a clone takes constant time, an update copies only the shared
//! nodes on the way to its key, and a value dies with the last version that has it.
//!
//! ```text
//! void                    no entry
//! (key, value)            a leaf, as near the root as its neighbours allow
//! (n0, n1, ..., n7)       a branch on the next three bits of the key, lowest first
//! ```

use crate::Value;

const BITS: u32 = 3;
const BRANCHES: usize = 1 << BITS;

#[derive(Clone, Default)]
pub(super) struct Trie(Value);

fn branch_of(key: u64, shift: u32) -> usize {
    (key >> shift) as usize % BRANCHES
}

impl Trie {
    pub(super) fn get(&self, key: u64) -> Option<&Value> {
        let (mut node, mut shift) = (&self.0, 0);
        loop {
            match node.fields() {
                [] => return None,
                [stored, value] => return (stored.bits() == key).then_some(value),
                branches => node = &branches[branch_of(key, shift)],
            }
            shift += BITS;
        }
    }

    /// The place of a key's value, which is made if there is none.
    pub(super) fn entry(&mut self, key: u64, initial: impl FnOnce() -> Value) -> &mut Value {
        let (mut node, mut shift) = (&mut self.0, 0);
        loop {
            match node.fields() {
                [] => {
                    *node = Value::tuple([Value::int(key as i64), initial()]);
                    return &mut node.fields_mut()[1];
                }
                [stored, _] if stored.bits() == key => return &mut node.fields_mut()[1],
                // Another key's leaf moves one level down. Two keys differ before the bits end.
                [stored, _] => {
                    let mut branches = [const { Value::VOID }; BRANCHES];
                    let branch = branch_of(stored.bits(), shift);
                    branches[branch] = std::mem::take(node);
                    *node = Value::tuple(branches);
                }
                _ => {}
            }
            node = &mut node.fields_mut()[branch_of(key, shift)];
            shift += BITS;
        }
    }

    /// Every key and value, in no useful order.
    pub(super) fn iter(&self) -> impl Iterator<Item = (u64, &Value)> {
        let mut pending = vec![&self.0];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()?.fields() {
                    [key, value] => return Some((key.bits(), value)),
                    branches => pending.extend(branches.iter().filter(|node| node.is_on_heap())),
                }
            }
        })
    }

    /// The entries that no other version has, which are those that die with this one.
    pub(super) fn into_unshared(self) -> Vec<(u64, Value)> {
        let (mut pending, mut entries) = (vec![self.0], Vec::new());
        while let Some(mut node) = pending.pop() {
            match node.unshared_fields() {
                Some([key, value]) => entries.push((key.bits(), std::mem::take(value))),
                Some(branches) => pending.extend(branches.iter_mut().map(std::mem::take)),
                None => {}
            }
        }
        entries
    }
}

//! Choosing a table's store, and changing it when a key or a value no longer fits.

use super::dense::Dense;
use super::indexed::Indexed;
use super::packing::{Narrow, Packing, Whole};
use super::words::{Seed, Words};
use super::{Key, Store, Table};
use crate::{Fault, Value};

impl Table {
    /// Changes the store to one that can take this entry.
    #[cold]
    pub(super) fn make_room_for(&mut self, key: Key, value: &Value) -> Result<(), Fault> {
        let has_grown = match &mut self.store {
            Store::Overlay(_) => return self.flatten(),
            _ if key.user_hash.is_some() => false,
            Store::Dense(dense) => dense.grow_for(key.value, self.len)?,
            Store::NarrowDense(dense) if dense.packing.fits(value) => {
                dense.grow_for(key.value, self.len)?
            }
            _ => false,
        };
        if has_grown { Ok(()) } else { self.rebuild(Some((key, value))) }
    }

    /// Moves the entries of a dense or word store to the best store for them and one more.
    pub(super) fn rebuild(&mut self, newcomer: Option<(Key, &Value)>) -> Result<(), Fault> {
        let (key, value) = newcomer.unzip();
        let Some(pattern) = self.key_pattern(key) else {
            let mut indexed = Indexed::with_room(self.len + 1)?;
            let mut outcome = Ok(());
            std::mem::take(&mut self.store).drain(|key, value| {
                if let Err(fault) = indexed.insert((&*key.unpacked()).into(), value) {
                    outcome = Err(fault);
                }
            });
            self.store = Store::Indexed(indexed);
            return outcome;
        };
        let narrow = match &self.store {
            _ if self.len == 0 => value.and_then(Narrow::like),
            Store::NarrowDense(Dense { packing, .. })
            | Store::NarrowWords(Words { packing, .. }) => {
                Some(packing.clone()).filter(|packing| value.is_none_or(|new| packing.fits(new)))
            }
            _ => None,
        };
        let grows = key.is_some();
        match narrow {
            Some(narrow) => {
                self.move_to(pattern, grows, narrow, Store::NarrowDense, Store::NarrowWords)
            }
            None => self.move_to(pattern, grows, Whole, Store::Dense, Store::Words),
        }
    }

    /// A word with the tag of all the keys, if they have one. It is the newcomer, if there is one.
    fn key_pattern(&self, newcomer: Option<Key>) -> Option<Value> {
        let own = by_words!(&self.store, |store| store.pattern(), _ => return None);
        match newcomer {
            Some(Key { value, user_hash: None }) => {
                value.as_word().filter(|word| self.len == 0 || own.words()[0] == word.words()[0])
            }
            Some(_) => None,
            None => Some(own),
        }
    }

    fn move_to<P: Packing>(
        &mut self,
        pattern: Value,
        grows: bool,
        packing: P,
        as_dense: fn(Dense<P>) -> Store,
        as_words: fn(Words<P>) -> Store,
    ) -> Result<(), Fault> {
        let keys = self.store.words().map(|(key, _)| key).chain(grows.then(|| pattern.bits()));
        let packed = |value| packing.pack(value).expect("the packing was chosen for these values");
        if let Some(mut dense) = Dense::for_keys(&pattern, keys, self.len + 1, packing.clone())? {
            std::mem::take(&mut self.store)
                .drain(|key, value| dense.put_new(key.bits(), packed(value)));
            self.store = as_dense(dense);
            return Ok(());
        }
        let seed = match &self.store {
            Store::Words(Words { seed, .. }) | Store::NarrowWords(Words { seed, .. }) if grows => {
                seed.for_growth()
            }
            _ => Seed::random(),
        };
        let mut words = Words::new(pattern, self.len + 1, seed, packing.clone())?;
        std::mem::take(&mut self.store)
            .drain(|key, value| words.put_new(key.bits(), packed(value)));
        self.store = as_words(words);
        Ok(())
    }
}

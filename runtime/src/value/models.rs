//! Lists, strings and maps against plain Rust models, under random updates of shared versions.
//!
//! The oracle has the same data structures as the VM, so it cannot find a fault in them. Each test
//! here keeps several versions alive, derives one from another or updates it in place, and compares
//! it with its model. With two threads, both start from the same shared versions.

use std::collections::BTreeMap;
use std::fmt::Debug;

use fastrand::Rng;

use super::tests::allocated_by;
use super::{destructors, memory};
use crate::builtins::list;
use crate::{FunctionId, Key, Value, with_destructors};

/// `ORI_MODEL_SEEDS` asks for a longer run.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("ORI_MODEL_SEEDS").map_or(12, |count| count.parse().unwrap())
}

trait Model: Clone + Debug + Send + Sync {
    fn start(random: &mut Rng) -> (Value, Self);
    fn update(&mut self, value: &mut Value, random: &mut Rng);
    /// Reads a little, which leaves an overlay as it is.
    fn spot_check(&self, value: &Value, random: &mut Rng);
    fn check(&self, value: &Value);
}

fn walk<M: Model>(mut versions: Vec<(Value, M)>, mut random: Rng) {
    for _ in 0..400 {
        let at = random.usize(..versions.len());
        // The old version lives on, dies just after the update, or is gone before it.
        let (mut value, mut model) = versions[at].clone();
        let fate = random.u8(..3);
        if fate == 0 {
            versions[at].0 = Value::VOID;
        }
        model.update(&mut value, &mut random);
        model.spot_check(&value, &mut random);
        if fate < 2 {
            versions[at] = (value, model);
        } else {
            versions.push((value, model));
        }
        if versions.len() > 1 && random.usize(..8) < versions.len() {
            let (value, model) = versions.swap_remove(random.usize(..versions.len()));
            model.spot_check(&value, &mut random);
            if random.u8(..8) == 0 {
                model.check(&value);
            }
        }
    }
    versions.iter().for_each(|(value, model)| model.check(value));
}

fn on_one_thread_and_two<M: Model>() {
    for seed in seeds() {
        allocated_by(|| {
            let mut random = Rng::with_seed(seed);
            walk(vec![M::start(&mut random)], random.fork());

            let mut shared = vec![M::start(&mut random)];
            for _ in 0..4 {
                let (mut value, mut model) = shared[shared.len() - 1].clone();
                model.update(&mut value, &mut random);
                shared.push((value, model));
            }
            let (theirs, their_random) = (shared.clone(), random.fork());
            std::thread::scope(|scope| {
                let other = scope.spawn(move || {
                    walk(theirs, their_random);
                    memory::settled_usage()
                });
                walk(shared, random);
                memory::adopt_usage(other.join().unwrap());
            });
        });
    }
}

/// A value for each number, of each way that an item or key can be stored.
fn sample(kind: u8, number: i64) -> Value {
    match kind {
        0 => Value::int(number),
        1 => Value::int(number * 1_000_003),
        2 => Value::float(number as f64),
        3 => Value::char(char::from_u32(0x1_0000 + number.rem_euclid(50_000) as u32).unwrap()),
        4 => Value::string(format!("{:08}", number + 1_000_000)),
        5 => Value::string(format!("{:020}", number + 1_000_000)),
        6 => Value::tuple([Value::int(number >> 3), Value::int(number & 7)]),
        7 => Value::list([Value::string(format!("{:020}", number + 1_000_000))]),
        _ => Value::byte(number as u8),
    }
}

#[derive(Clone, Debug)]
struct ListModel(u8, Vec<i64>);

impl Model for ListModel {
    fn start(random: &mut Rng) -> (Value, ListModel) {
        let kind = random.u8(..9);
        let len = [0, 40, if kind == 8 { 9000 } else { 1500 }, 600][random.usize(..4)];
        let model = ListModel(kind, (0..len).collect());
        (model.built(), model)
    }

    fn update(&mut self, list: &mut Value, random: &mut Rng) {
        let ListModel(kind, items) = self;
        let (number, len) = (random.i64(0..1000), items.len());
        let (item, at) = (sample(*kind, number), random.usize(..len.max(1)));
        match random.u8(..if len == 0 { 7 } else { 20 }) {
            0..5 => (list.push(item).unwrap(), items.push(number)).0,
            5 => (list.push_front(item).unwrap(), items.insert(0, number)).0,
            6 => {
                list.extend(&Value::list([item.clone(), item])).unwrap();
                items.extend([number; 2]);
            }
            7..11 => (list.set(at as i64, item).unwrap(), items[at] = number).0,
            11 if *kind == 7 => {
                let inner = list.item_mut(at as i64).unwrap();
                inner.set(0, item.item(0).unwrap().clone()).unwrap();
                items[at] = number;
            }
            11 | 12 => (list.swap(0, at as i64).unwrap(), items.swap(0, at)).0,
            13 | 14 => (list.keep_only(1..len).unwrap(), items.remove(0)).0,
            15 | 16 => (list.keep_only(0..len - 1).unwrap(), items.pop()).0,
            17 => {
                let part = at / 8..len - at / 16;
                list.keep_only(part.clone()).unwrap();
                *items = items[part].to_vec();
            }
            18 => {
                *list = list::insert(std::mem::take(list), at as i64, item).unwrap();
                items.insert(at, number);
            }
            _ => assert_eq!(hash(list), hash(&self.built())),
        }
    }

    fn spot_check(&self, list: &Value, random: &mut Rng) {
        assert_eq!(list.items().len(), self.1.len());
        for at in [0, random.usize(..=self.1.len()), self.1.len().saturating_sub(1)] {
            let expected = self.1.get(at).map(|&number| sample(self.0, number));
            assert_eq!(list.item(at as i64).as_deref(), expected.as_ref());
        }
    }

    fn check(&self, list: &Value) {
        assert_eq!(*list, self.built());
    }
}

impl ListModel {
    fn built(&self) -> Value {
        Value::list(self.1.iter().map(|&number| sample(self.0, number)))
    }
}

fn hash(value: &Value) -> u64 {
    std::hash::BuildHasher::hash_one(&*super::hash::HASHER, value)
}

#[derive(Clone, Debug)]
struct TextModel(Vec<char>);

fn some_text(random: &mut Rng, len: usize) -> String {
    let letters: &[char] =
        if random.u8(..6) == 0 { &['a', 'é', '€', '😀'] } else { &['a', 'b', 'c'] };
    (0..len).map(|_| letters[random.usize(..letters.len())]).collect()
}

impl Model for TextModel {
    fn start(random: &mut Rng) -> (Value, TextModel) {
        let len = [0, 480, 3000][random.usize(..3)];
        let text = some_text(random, len);
        (Value::string(&text), TextModel(text.chars().collect()))
    }

    fn update(&mut self, text: &mut Value, random: &mut Rng) {
        let (len, added) = (self.0.len(), random.usize(..20));
        let piece = some_text(random, added);
        match random.u8(..8) {
            0..4 => (text.append(&Value::string(&piece)).unwrap(), self.0.extend(piece.chars())).0,
            4 | 5 => {
                let mut joined = Value::string(&piece);
                joined.append(text).unwrap();
                *text = joined;
                self.0.splice(..0, piece.chars());
            }
            _ => {
                let start = random.usize(..=len.min(12));
                let end = len - random.usize(..=(len - start).min(12));
                *text = text.chars_between(start, end).unwrap();
                self.0 = self.0[start..end].to_vec();
            }
        }
    }

    fn spot_check(&self, text: &Value, random: &mut Rng) {
        assert_eq!(text.char_count(), self.0.len());
        assert_eq!(text.is_ascii_text(), self.0.iter().all(char::is_ascii));
        for _ in 0..8 {
            let index = random.usize(..=self.0.len());
            let offset = text.offset_of_char(index);
            assert_eq!(text.text()[offset..].chars().next(), self.0.get(index).copied());
            assert_eq!(text.index_of_offset(offset), index);
        }
    }

    fn check(&self, text: &Value) {
        let expected = Value::string(String::from_iter(&self.0));
        assert_eq!((text, hash(text)), (&expected, hash(&expected)));
    }
}

#[derive(Clone, Debug)]
struct MapModel {
    kind: u8,
    value_kind: u8,
    has_user_hashes: bool,
    entries: BTreeMap<i64, i64>,
}

impl MapModel {
    /// Values that are whole, that are narrow, and that are narrow until a rare one comes.
    fn value(&self, number: i64) -> Value {
        match (self.value_kind, number) {
            (0, _) => sample(5, number),
            (2, 990..) => Value::int([i32::MIN.into(), 1 << 31, i64::MIN][number as usize % 3]),
            (3, 990..) => Value::NONE,
            (3, _) => Value::some(Value::int(number)),
            (4, _) => Value::bool(number % 2 == 0),
            _ => Value::int(number - 500),
        }
    }

    /// Does something with the key for a number, as the prelude would.
    fn with_key<R>(
        &self,
        map: &mut Value,
        number: i64,
        act: impl FnOnce(&mut Value, Key) -> R,
    ) -> R {
        let (mut key, user_hash) =
            (sample(self.kind, number), self.has_user_hashes.then_some(number / 3));
        if let Some(user_hash) = user_hash {
            let candidates = map.table().unwrap().candidates(user_hash).unwrap();
            key = candidates
                .items()
                .iter()
                .find(|stored| **stored == key)
                .map_or(key, |stored| stored.clone());
        }
        act(map, Key { value: &key, user_hash })
    }

    fn insert(&mut self, map: &mut Value, number: i64, value: i64) {
        self.with_key(map, number, |map, key| {
            map.table_mut().unwrap().insert(key, self.value(value)).unwrap()
        });
        self.entries.insert(number, value);
    }
}

impl Model for MapModel {
    fn start(random: &mut Rng) -> (Value, MapModel) {
        let (kind, has_user_hashes) = (random.u8(..8), random.u8(..4) == 0);
        let (mut map, mut model) = (
            Value::map([]),
            MapModel {
                kind,
                value_kind: random.u8(..5),
                has_user_hashes,
                entries: BTreeMap::new(),
            },
        );
        (0..[0, 20, 400, 400][random.usize(..4)])
            .for_each(|number| model.insert(&mut map, number, number));
        (map, model)
    }

    fn update(&mut self, map: &mut Value, random: &mut Rng) {
        let number = if random.u8(..100) == 0 { random.i64(0..40_000) } else { random.i64(0..450) };
        let remove = |model: &mut MapModel, map: &mut Value, number| {
            let old = model
                .with_key(map, number, |map, key| map.table_mut().unwrap().remove(key).unwrap());
            assert_eq!(old, model.entries.remove(&number).map(|value| model.value(value)));
        };
        match random.u8(..100) {
            0..55 => self.insert(map, number, random.i64(0..1000)),
            55..90 => remove(self, map, number),
            90 => (5..450).for_each(|number| remove(self, map, number)),
            _ => self.check(map),
        }
    }

    fn spot_check(&self, map: &Value, random: &mut Rng) {
        assert_eq!(map.table().unwrap().len(), self.entries.len());
        let number = random.i64(0..450);
        let found = self.with_key(&mut map.clone(), number, |map, key| {
            map.table().unwrap().get(key).as_deref().cloned()
        });
        assert_eq!(found, self.entries.get(&number).map(|&value| self.value(value)));
    }

    fn check(&self, map: &Value) {
        let keys = Value::list(self.entries.keys().map(|&number| sample(self.kind, number)));
        let values = Value::list(self.entries.values().map(|&value| self.value(value)));
        assert_eq!(map.table().unwrap().columns().unwrap(), (keys, values));
        if !self.has_user_hashes {
            let built = Value::map(
                self.entries
                    .iter()
                    .map(|(&key, &value)| (sample(self.kind, key), self.value(value))),
            );
            assert_eq!((hash(map), map), (hash(&built), &built));
        }
    }
}

#[test]
fn lists_follow_their_model() {
    on_one_thread_and_two::<ListModel>();
}

#[test]
fn strings_follow_their_model() {
    on_one_thread_and_two::<TextModel>();
}

#[test]
fn maps_follow_their_model() {
    on_one_thread_and_two::<MapModel>();
}

/// Each item dies at the very step at which its last version does, in the order of a plain copy.
#[test]
fn sharing_never_changes_when_a_destructor_runs() {
    // Every other item has no destructor, so that some may be hidden and some not.
    let item = |id: i64| match id % 2 {
        0 => Value::tuple([Value::int(id), destructors::guard(FunctionId::new(0))]),
        _ => Value::tuple([Value::int(id)]),
    };
    let died = || -> Vec<i64> {
        let id = |job: &Value| job.fields()[0].fields()[0].bits() as i64;
        destructors::take_queued().iter().map(id).collect()
    };
    for (seed, is_map) in seeds().flat_map(|seed| [(seed, false), (seed, true)]) {
        let run = || {
            let mut random = Rng::with_seed(seed);
            let start: BTreeMap<i64, i64> = (0..300).map(|id| (id, id)).collect();
            let first = match is_map {
                true => Value::map(start.values().map(|&id| (Value::int(id), item(id)))),
                false => Value::list(start.values().map(|&id| item(id))),
            };
            let mut versions = vec![(first, start)];
            for id in 300..600 {
                let (mut value, mut model) = versions[random.usize(..versions.len())].clone();
                let (low, high) =
                    (*model.keys().next().unwrap(), *model.keys().next_back().unwrap());
                let (key, is_removal) = match random.u8(..6) {
                    0 => (low, true),
                    1 => (high, true),
                    2 => (random.i64(low..=high), false),
                    3 => (low - 1, false),
                    _ => (high + 1, false),
                };
                match (is_map, is_removal) {
                    (true, true) => value.table_mut().unwrap().remove(&Value::int(key)).map(drop),
                    (true, false) => value.table_mut().unwrap().insert(&Value::int(key), item(id)),
                    (false, true) if key == low => value.keep_only(1..usize::MAX),
                    (false, true) => value.keep_only(0..model.len() - 1),
                    (false, false) if key < low => value.push_front(item(id)),
                    (false, false) if key > high => value.push(item(id)),
                    (false, false) => value.set(key - low, item(id)),
                }
                .unwrap();
                let _ = if is_removal { model.remove(&key) } else { model.insert(key, id) };
                versions.push((value, model));
                assert_eq!(died(), []);

                while versions.len() > if id == 599 { 0 } else { random.usize(1..5) } {
                    let (value, model) = versions.swap_remove(random.usize(..versions.len()));
                    drop(value);
                    let is_held =
                        |key, id| versions.iter().any(|(_, other)| other.get(key) == Some(id));
                    let dying =
                        model.iter().rev().filter(|&(key, id)| id % 2 == 0 && !is_held(key, id));
                    assert_eq!(died(), dying.map(|(_, &id)| id).collect::<Vec<_>>());
                }
            }
        };
        allocated_by(|| with_destructors(true, run));
    }
}

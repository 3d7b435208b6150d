use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::{destructors, memory};
use crate::{FunctionId, Key, Shapes, Table, TextForm, Value, View};

fn ints(range: std::ops::Range<i64>) -> Value {
    Value::list(range.map(Value::int))
}

/// Runs the body and checks that it freed all that it allocated. Returns how much that was.
pub(super) fn allocated_by(body: impl FnOnce()) -> u64 {
    let before = memory::settled_usage();
    body();
    let after = memory::settled_usage();
    assert_eq!(after.allocated - before.allocated, after.freed - before.freed, "leak");
    after.allocated - before.allocated
}

#[test]
fn a_value_is_sixteen_bytes_and_crosses_threads() {
    assert_eq!(size_of::<Value>(), 16);
    let list = ints(0..3);
    let copy = list.clone();
    assert_eq!(std::thread::spawn(move || format!("{copy:?}")).join().unwrap(), "[0, 1, 2]");
}

#[test]
fn small_values_do_not_allocate() {
    let bytes = allocated_by(|| {
        let nested =
            Value::some(Value::ok(Value::err(Value::some(Value::string("fourteen bytes")))));
        assert_eq!(format!("{nested:?}"), r#"Some(Ok(Err(Some("fourteen bytes"))))"#);
        assert_eq!(format!("{:?}", Value::ordering(std::cmp::Ordering::Less)), "Less");
    });
    assert_eq!(bytes, 0);
}

#[test]
fn any_number_of_wrappers_come_off_again() {
    allocated_by(|| {
        let mut value = (0..11).fold(ints(0..2), |inner, _| Value::some(inner));
        assert_eq!(format!("{value:?}"), format!("{}[0, 1]{}", "Some(".repeat(11), ")".repeat(11)));
        for _ in 0..11 {
            value = value.into_unwrapped();
        }
        assert_eq!(value, ints(0..2));
    });
}

#[test]
fn strings_are_equal_however_they_were_built() {
    let text = "añb€cdefghijklmnopqrstuvwxyz";
    allocated_by(|| {
        for (end, _) in text.char_indices() {
            for (cut, _) in text[..end].char_indices() {
                let mut built = Value::string(&text[..cut]);
                built.push_str(&text[cut..end]).unwrap();
                assert_eq!(built.as_str(), Some(&text[..end]));
                assert_eq!(built, Value::string(&text[..end]));
                assert_eq!(built.is_ascii_text(), text[..end].is_ascii());
            }
        }
    });
}

#[test]
fn an_update_leaves_a_copy_alone() {
    allocated_by(|| {
        let original = Value::tuple([ints(0..100), Value::string("a string on the heap")]);
        let mut copy = original.clone();
        copy.fields_mut()[0].keep_only(10..100).unwrap();
        copy.fields_mut()[0].set(0, Value::int(-1)).unwrap();
        copy.fields_mut()[1].push_str("!").unwrap();
        assert_eq!(original, Value::tuple([ints(0..100), Value::string("a string on the heap")]));
        assert_eq!(copy.fields()[0].items().values()[..2], [Value::int(-1), Value::int(11)]);
    });
}

#[test]
fn queues_and_walks_are_linear() {
    let bytes = allocated_by(|| {
        let mut queue = ints(0..10_000);
        for turn in 0..50_000 {
            queue.keep_only(1..usize::MAX).unwrap();
            queue.push(Value::int(turn)).unwrap();
        }
        for turn in 0..10_000 {
            queue.push_front(Value::int(turn)).unwrap();
        }
        assert_eq!(queue.items().values()[9_999..10_001], [Value::int(0), Value::int(40_000)]);
        let mut rest = queue.clone();
        while !rest.items().is_empty() {
            rest = rest.part(1..usize::MAX).unwrap();
        }
    });
    assert!(bytes < 8 << 20, "{bytes}");
}

#[test]
fn every_suffix_of_a_kept_value_costs_a_few_copies_in_all() {
    const LEN: usize = 20_000;
    let bytes = allocated_by(|| {
        let (list, text) = (ints(0..LEN as i64), Value::string("é".repeat(LEN)));
        for start in 0..LEN {
            assert_eq!(list.part(start..LEN).unwrap().items().len(), LEN - start);
            assert_eq!(text.chars_between(start, usize::MAX).unwrap().char_count(), LEN - start);
        }
    });
    // Copying each suffix in the last quarter would take 125 MB.
    assert!(bytes < 16 << 20, "{bytes}");
}

#[test]
fn a_fixed_list_keeps_its_limit_when_copied() {
    let mut list = ints(0..1);
    list.set_limit(Some(2)).unwrap();
    let mut copy = list.clone();
    copy.push(Value::int(1)).unwrap();
    assert_eq!(
        copy.push(Value::int(2)).unwrap_err().message(),
        "the list is full: its capacity is 2"
    );
}

#[test]
fn a_chain_a_million_long_needs_little_native_stack() {
    let shapes = Shapes::default();
    let link = shapes.of_variant("Chain", "Link", 1, &["rest"]);
    let chain = move || (0..1_000_000).fold(Value::NONE, |rest, _| Value::record(link, [rest]));
    let walk = move || {
        let (a, b) = (chain(), chain());
        assert!(a == b && a.compare(&b).is_eq() && a.stable_hash() == b.stable_hash());
        assert_eq!(TextForm::Debug.of(&a, &shapes).to_string().len(), 6_000_004);
    };
    let thread =
        std::thread::Builder::new().stack_size(256 << 10).spawn(move || allocated_by(walk));
    thread.unwrap().join().unwrap();
}

#[test]
fn maps_ignore_the_order_of_insertion() {
    let entry = |key: i64| (Value::int(key), Value::float(-0.0 * key as f64));
    let (a, b) = (Value::map([10, 9, -1].map(entry)), Value::map([-1, 9, 10].map(entry)));
    assert_eq!(format!("{a:?}"), "{-1: 0, 9: -0, 10: -0}");
    assert_eq!(HashSet::from([a, b]).len(), 1);
}

#[test]
fn text_forms() {
    let shapes = Shapes::default();
    let point = shapes.of_struct("Point", &["x", "name"]);
    for (value, text) in [
        (
            Value::record(point, [Value::int(1), Value::string("a\n")]),
            r#"Point { x: 1, name: "a\n" }"#,
        ),
        (Value::duration(-120_000_000_000), "-2m"),
        (Value::duration(0), "0ns"),
        (Value::size(2500), "2500b"),
        (Value::set_of([Value::char('\''), Value::char('"')]), r#"Set {'"', '\''}"#),
        (Value::closure(FunctionId::new(0), []), "<function>"),
    ] {
        assert_eq!(TextForm::Debug.of(&value, &shapes).to_string(), text);
    }
}

#[test]
fn the_last_copy_of_a_guarded_record_is_queued() {
    allocated_by(|| {
        let first = Value::tuple([Value::int(1), destructors::guard(FunctionId::new(7))]);
        let mut second = first.clone();
        second.fields_mut()[0] = Value::int(2);
        drop(first);
        assert!(destructors::take_queued().is_empty());
        drop(second);
        let queued = destructors::take_queued();
        let View::Function(function, [value]) = queued[0].view() else { panic!("not a job") };
        assert_eq!((function.index(), format!("{value:?}").as_str()), (7, "(2,)"));
        drop(queued);
        assert!(destructors::take_queued().is_empty());
    });
}

#[test]
fn a_table_agrees_with_a_model_through_growth_and_removal() {
    let (mut plain, mut hashed) = (Table::default(), Table::default());
    let mut model = BTreeMap::new();
    let mut seed = 1_i64;
    for step in 0..20_000 {
        seed = seed * 48_271 % 2_147_483_647;
        let (number, value) = (seed / 3 % 700, Value::int(step));
        let (key, user_hash) = (Value::int(number), number % 50);
        let hashed_key = Key { value: &key, user_hash: Some(user_hash) };
        if seed % 3 == 0 {
            let expected = model.remove(&number);
            assert_eq!(plain.remove(&key).unwrap(), expected);
            assert_eq!(hashed.remove(hashed_key).unwrap(), expected);
        } else {
            plain.insert(&key, value.clone()).unwrap();
            hashed.insert(hashed_key, value.clone()).unwrap();
            model.insert(number, value);
        }
        if step % 1000 == 0 {
            plain = plain.try_clone().unwrap();
        }
    }
    for table in [&plain, &hashed] {
        let entries =
            table.sorted().into_iter().map(|(key, value)| (key.bits() as i64, value.clone()));
        assert!(entries.eq(model.iter().map(|(&number, value)| (number, value.clone()))));
    }
    assert_eq!(
        hashed.candidates(7).unwrap().items().len(),
        model.keys().filter(|&key| key % 50 == 7).count()
    );
}

#[test]
fn keys_of_a_few_ints_are_the_same_packed_or_not() {
    let ends = [15, 20, 31, 63].map(|bits| i64::MIN >> (63 - bits));
    let near =
        ends.into_iter().flat_map(|low| [low, low.wrapping_sub(1), !low, (!low).wrapping_add(1)]);
    let numbers: BTreeSet<i64> = near.chain([-1, 0, 1]).collect();
    for count in 1..=5 {
        let row = |first: i64, rest: i64| {
            (0..count).map(|at| if at == 0 { first } else { rest }).collect()
        };
        let rows: BTreeSet<Vec<i64>> = numbers
            .iter()
            .flat_map(|&first| numbers.iter().map(move |&rest| row(first, rest)))
            .collect();
        let keys: Vec<_> =
            rows.iter().map(|row| Value::tuple(row.iter().map(|&n| Value::int(n)))).collect();
        let mut table = Table::default();
        keys.iter().rev().for_each(|key| table.insert(key, key.clone()).unwrap());
        assert!(keys.iter().all(|key| table.get(key).as_deref() == Some(key)));
        assert!(table.sorted().iter().map(|entry| &*entry.0).eq(&keys));
        assert!(
            keys.iter().all(|key| table.remove(key).unwrap().as_ref() == Some(key))
                && table.is_empty()
        );
    }
}

#[test]
fn a_long_key_that_grows_in_place_is_hashed_again() {
    let (mut key, mut table) = (Value::string("long enough to be on the heap"), Table::default());
    table.insert(&Value::string("long enough to be on the heap!"), Value::VOID).unwrap();
    assert!(table.get(&key).is_none());
    key.push_str("!").unwrap();
    assert!(table.get(&key).is_some());
}

#[test]
fn empty_and_failed_values_are_not_truthy() {
    let (zero, one) = (|| Value::int(0), || Value::int(1));
    let empty = [zero(), Value::string(""), Value::list([]), Value::NONE, Value::err(one())];
    assert!(!empty.iter().any(Value::is_truthy));
    assert!([one(), Value::string("a"), Value::some(zero())].iter().all(Value::is_truthy));
}

/// No checked program makes such a list, but Rust code and hand-made bytecode can.
#[test]
fn a_packed_list_that_is_given_another_kind_boxes_its_items() {
    let long = || Value::string("long enough to be on the heap");
    let updates: [fn(&mut Value, Value); 4] = [
        |list, item| list.push(item).unwrap(),
        |list, item| list.push_front(item).unwrap(),
        |list, item| list.set(1, item).unwrap(),
        |list, item| list.extend(&Value::list([item])).unwrap(),
    ];
    for (update, len) in updates.into_iter().flat_map(|update| [(update, 2), (update, 2000)]) {
        allocated_by(|| {
            let original = ints(0..len);
            let mut list = original.clone();
            update(&mut list, long());
            assert_eq!(list.items().iter().filter(|item| **item == long()).count(), 1);
            assert!(list.items().iter().any(|item| *item == Value::int(0)));
            assert_eq!(original, ints(0..len));
        });
    }
}

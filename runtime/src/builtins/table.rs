//! Every built-in: its name, its type in Ori and its native.

use super::native::builtins;
use super::{cell, control, int, list, map, range, string, structural};
use crate::{ScalarInt, Value};

builtins! {
    /// Writes a line to standard output.
    Print "" "@print (msg: str) -> void" = control::print;
    /// Writes a line to standard error.
    PrintError "" "@__print_error (msg: str) -> void" = control::print_error;
    /// Stops with a message, unless a `catch` is waiting.
    Panic "" "@panic (msg: str) -> Never" = control::panic;
    /// Mixes a hash into a seed.
    HashCombine "" "@hash_combine (seed: int, value: int) -> int" = Value::hash_combine;

    /// `a + b`
    IntAdd "" "@__int_add (a: int, b: int) -> int" = int::add;
    /// `a - b`
    IntSub "" "@__int_sub (a: int, b: int) -> int" = int::subtract;
    /// `a * b`
    IntMul "" "@__int_mul (a: int, b: int) -> int" = int::multiply;
    /// `a / b`, rounded towards zero.
    IntDiv "" "@__int_div (a: int, b: int) -> int" = int::divide;
    /// `a div b`, rounded down.
    IntFloorDiv "" "@__int_floor_div (a: int, b: int) -> int" = int::floor_divide;
    /// `a % b`, with the sign of `a`.
    IntRem "" "@__int_rem (a: int, b: int) -> int" = int::remainder;
    /// `-a`
    IntNeg "" "@__int_neg (a: int) -> int" = int::negate;
    /// `a << b`
    IntShl "" "@__int_shl (a: int, b: int) -> int" = int::shift_left;
    /// `a >> b`
    IntShr "" "@__int_shr (a: int, b: int) -> int" = int::shift_right;
    /// `a & b`
    IntBitAnd "" "@__int_bit_and (a: int, b: int) -> int" = |a: ScalarInt, b: ScalarInt| a & b;
    /// `a | b`
    IntBitOr "" "@__int_bit_or (a: int, b: int) -> int" = |a: ScalarInt, b: ScalarInt| a | b;
    /// `a ^ b`
    IntBitXor "" "@__int_bit_xor (a: int, b: int) -> int" = |a: ScalarInt, b: ScalarInt| a ^ b;
    /// `~a`
    IntBitNot "" "@__int_bit_not (a: int) -> int" = |a: ScalarInt| !a;
    /// `a + b`, modulo 2 to the power 64.
    IntWrappingAdd "" "@__int_wrapping_add (a: int, b: int) -> int" = i64::wrapping_add;
    /// `a == b` for int, bool, char, byte, Duration and Size.
    IntEq "" "@__int_eq<T> (a: T, b: T) -> bool" = |a: i64, b: i64| a == b;
    /// `a < b` for int, bool, char, byte and Duration.
    IntLess "" "@__int_less<T> (a: T, b: T) -> bool" = |a: i64, b: i64| a < b;
    /// `a <= b` for int, bool, char, byte and Duration.
    IntLessEq "" "@__int_less_eq<T> (a: T, b: T) -> bool" = |a: i64, b: i64| a <= b;
    /// `a > b` for int, bool, char, byte and Duration.
    IntGreater "" "@__int_greater<T> (a: T, b: T) -> bool" = |a: i64, b: i64| a > b;
    /// `a >= b` for int, bool, char, byte and Duration.
    IntGreaterEq "" "@__int_greater_eq<T> (a: T, b: T) -> bool" = |a: i64, b: i64| a >= b;
    /// The number in a bool, char, byte or Duration.
    ScalarToInt "" "@__scalar_to_int<T> (value: T) -> int" = |value: i64| value;
    /// The nearest float.
    IntToFloat "impl int" "@to_float|f (self) -> float" = |value: i64| value as f64;
    /// `!a`; `a != b` is the negation of `a == b` for every type.
    BoolNot "" "@__bool_not (a: bool) -> bool" = |a: bool| !a;
    /// The last value of a range, if it has any. Panics if the step is zero.
    RangeLast "" "@__range_last (start: int, end: int, step: int, inclusive: bool) -> Option<int>" = range::last;

    /// `a + b`
    FloatAdd "" "@__float_add (a: float, b: float) -> float" = |a: f64, b: f64| a + b;
    /// `a - b`
    FloatSub "" "@__float_sub (a: float, b: float) -> float" = |a: f64, b: f64| a - b;
    /// `a * b`
    FloatMul "" "@__float_mul (a: float, b: float) -> float" = |a: f64, b: f64| a * b;
    /// `a / b`
    FloatDiv "" "@__float_div (a: float, b: float) -> float" = |a: f64, b: f64| a / b;
    /// `-a`
    FloatNeg "" "@__float_neg (a: float) -> float" = |a: f64| -a;
    /// `a == b`, false for NaN.
    FloatEq "" "@__float_eq (a: float, b: float) -> bool" = |a: f64, b: f64| a == b;
    /// `a < b`, false for NaN.
    FloatLess "" "@__float_less (a: float, b: float) -> bool" = |a: f64, b: f64| a < b;
    /// `a <= b`, false for NaN.
    FloatLessEq "" "@__float_less_eq (a: float, b: float) -> bool" = |a: f64, b: f64| a <= b;
    /// `a > b`, false for NaN.
    FloatGreater "" "@__float_greater (a: float, b: float) -> bool" = |a: f64, b: f64| a > b;
    /// `a >= b`, false for NaN.
    FloatGreaterEq "" "@__float_greater_eq (a: float, b: float) -> bool" = |a: f64, b: f64| a >= b;
    /// The square root; NaN below zero.
    FloatSqrt "impl float" "@sqrt (self) -> float" = f64::sqrt;

    /// `a == b`, part by part. Also the operator for strings.
    StructuralEq "" "@__structural_eq<T> (a: T, b: T) -> bool" = |a: &Value, b: &Value| a == b;
    /// `a.compare(other: b)`, part by part.
    StructuralCompare "" "@__structural_compare<T> (a: T, b: T) -> Ordering" = Value::compare;
    /// `a < b` in the order of `compare`; for strings, Sizes and compounds.
    StructuralLess "" "@__structural_less<T> (a: T, b: T) -> bool" = |a: &Value, b: &Value| a.compare(b).is_lt();
    /// `a > b` in the order of `compare`. `<=` and `>=` are the negations of these two.
    StructuralGreater "" "@__structural_greater<T> (a: T, b: T) -> bool" = |a: &Value, b: &Value| a.compare(b).is_gt();
    /// `value.hash()`, part by part.
    StructuralHash "" "@__structural_hash<T> (value: T) -> int" = Value::stable_hash;
    /// `value.to_str()`, part by part.
    StructuralToStr "" "@__structural_to_str<T> (value: T) -> str" = structural::to_str;
    /// `value.debug()`, part by part.
    StructuralDebug "" "@__structural_debug<T> (value: T) -> str" = structural::debug;

    /// The number of items.
    ListLen "impl<T> [T]" "@len|length|count (self) -> int" = <[Value]>::len;
    /// `list[index]`
    ListIndex "" "@__list_index<T> (list: [T], index: int) -> T" = list::index;
    /// The list with one item replaced. Panics outside `0..len`.
    ListSet "impl<T> [T]" "@set|updated (self, index|key: int, value: T) -> [T]" = list::set;
    /// The list with an item added at the end.
    ListPush "impl<T> [T]" "@push (self, value|item: T) -> [T]" = list::push;
    /// The list with an item added at the front.
    ListPrepend "impl<T> [T]" "@prepend (self, value|item: T) -> [T]" = list::prepend;
    /// This list's items, then the other's; also written `+`.
    ListConcat "impl<T> [T]" "@concat|append (self, other: [T]) -> [T]" = list::concat;
    /// The items from `start` up to but not including `end`, as far as they exist.
    ListSlice "impl<T> [T]" "@slice (self, start: int, end: int) -> [T]" = list::slice;
    /// The first items, at most `count`.
    ListTake "impl<T> [T]" "@take (self, count|n: int) -> [T]" = list::take;
    /// All but the first `count` items.
    ListSkip "impl<T> [T]" "@skip|drop (self, count|n: int) -> [T]" = list::skip;
    /// All but the first `front` and the last `back` items.
    ListTrim "" "@__list_trim<T> (list: [T], front: int, back: int) -> [T]" = list::trim;
    /// The list with a fixed capacity. Panics if it is longer.
    ListWithLimit "" "@__list_with_limit<T> (list: [T], limit: int) -> [T]" = list::with_limit;
    /// The same items in a list that can grow without limit.
    ListWithoutLimit "impl<T> [T]" "@to_dynamic (self) -> [T]" = list::without_limit;
    /// The list's fixed capacity, if it has one.
    ListLimit "" "@__list_limit<T> (list: [T]) -> Option<int>" = |list: &Value| list.limit().map(i64::from);

    /// The length in bytes.
    StrLen "impl str" "@len|length|byte_len (self) -> int" = str::len;
    /// This text, then the other; also written `+`.
    StrConcat "impl str" "@concat (self, other: str) -> str" = string::concat;
    /// `text[index]`: one code point.
    StrIndex "" "@__str_index (text: str, index: int) -> str" = string::index;
    /// The number of code points: what `#` stands for.
    StrCharCount "" "@__str_char_count (text: str) -> int" = string::char_count;
    /// The character that starts at a byte offset.
    StrCharAfter "" "@__str_char_after (text: str, offset: int) -> char" = string::char_after;
    /// The character that ends at a byte offset.
    StrCharBefore "" "@__str_char_before (text: str, offset: int) -> char" = string::char_before;
    /// How many bytes a character takes in a string.
    CharWidth "" "@__char_width (value: char) -> int" = char::len_utf8;

    /// An empty map.
    MapNew "" "@__map_new<K, V> () -> {K: V}" = || Value::map([]);
    /// An empty set.
    SetNew "" "@__set_new<T> () -> Set<T>" = || Value::set_of([]);
    /// The number of entries. `M` is a map or a set, here and below; a set's values are void.
    MapLen "" "@__map_len<M> (map: M) -> int" = map::len;
    /// `map[key]` for a structural key.
    MapGet "" "@__map_get<K, V> (map: {K: V}, key: K) -> Option<V>" = map::get;
    /// Whether a structural key is there.
    MapContains "" "@__map_contains<M, K> (map: M, key: K) -> bool" = map::contains;
    /// Adds or replaces the entry of a structural key.
    MapInsert "" "@__map_insert<M, K, V> (map: M, key: K, value: V) -> M" = map::insert;
    /// Removes the entry of a structural key, if there is one.
    MapRemove "" "@__map_remove<M, K> (map: M, key: K) -> M" = map::remove;
    /// The stored keys whose `hash()` gave this.
    MapCandidates "" "@__map_candidates<M, K> (map: M, hash: int) -> [K]" = map::candidates;
    /// The value of a key that `__map_candidates` gave.
    MapGetHashed "" "@__map_get_hashed<K, V> (map: {K: V}, hash: int, key: K) -> Option<V>" = map::get_hashed;
    /// Replaces the value of a key that `__map_candidates` gave, or adds any other key.
    MapInsertHashed "" "@__map_insert_hashed<M, K, V> (map: M, hash: int, key: K, value: V) -> M" = map::insert_hashed;
    /// Removes a key that `__map_candidates` gave.
    MapRemoveHashed "" "@__map_remove_hashed<M, K> (map: M, hash: int, key: K) -> M" = map::remove_hashed;
    /// The keys, in ascending order.
    MapKeys "impl<K, V> {K: V}" "@keys (self) -> [K]" = map::keys;
    /// The values, in the order of their keys.
    MapValues "impl<K, V> {K: V}" "@values (self) -> [V]" = map::values;
    /// The keys with their values, in ascending order.
    MapEntries "impl<K, V> {K: V}" "@entries (self) -> [(K, V)]" = map::entries;
    /// The items, in ascending order.
    SetToList "impl<T> Set<T>" "@to_list (self) -> [T]" = map::keys;

    /// A new cell.
    CellNew "" "@__cell<T> (value: T) -> __Cell<T>" = cell::new;
    /// What a cell holds.
    CellGet "" "@__cell_get<T> (cell: __Cell<T>) -> T" = cell::get;
    /// Puts a value into a cell and moves the old one out.
    CellReplace "" "@__cell_replace<T> (cell: __Cell<T>, value: T) -> T" = cell::replace;
    /// Moves the last item out of the list in a cell.
    CellPop "" "@__cell_pop<T> (cell: __Cell<[T]>) -> Option<T>" = cell::pop;
    /// The hidden last field of a value that has a destructor.
    Guard "" "@__guard<G> (thunk: () -> void) -> G" = cell::guard;
    /// Takes over the destructors that are due, if any; the first to run is last.
    QueuedDestructors "" "@__queued_destructors () -> Option<__Cell<[() -> void]>>" = cell::queued_destructors;
}

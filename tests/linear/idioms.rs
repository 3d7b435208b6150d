//! Common ways to write an update, each of which has to take constant time.
//!
//! A case has declarations, statements that run once, and statements that run for each `i` below
//! `$n`. `LARGE` keeps a function from being inlined.

use crate::assert_linear;

const LARGE: &str = "if int(str(0)) > 1 then for _ in 0..1 do
    print(msg: `{1}{2}{3}{4}{5}{6}{7}{8}{9}{1}{2}{3}{4}{5}{6}{7}{8}{9}{1}{2}{3}{4}{5}{6}{7}{8}{9}`)";

macro_rules! idioms {
    ($($name:ident: $declarations:literal, $start:literal, $step:literal;)*) => {$(
        #[test]
        fn $name() {
            let declarations = format!("type P = {{ xs: [int], ys: [int], n: int }}\n{}", $declarations.replace("LARGE", LARGE));
            let body = format!("{} let done = 0; for i in 0..$n do {{ {} done += 1; }}; done", $start, $step);
            assert_linear(&declarations, &body, &[5_000, 50_000]);
        }
    )*};
}

idioms! {
    list_in_a_map: "", "let m: {int: [int]} = {};", "m[i % 2] = (m[i % 2] ?? []).push(i);";
    list_in_a_map_by_match:
        "",
        "let m: {int: [int]} = {};",
        "match m[i % 2] { Some(xs) -> m[i % 2] = xs.push(i), None -> m[i % 2] = [i] };";
    list_in_a_map_by_insert:
        "",
        "let m: {str: [int]} = {};",
        "let k = `k{i % 2}`; m = m.insert(key: k, value: m.get(key: k).unwrap_or(default: []).push(i));";
    list_in_a_map_by_let:
        "",
        "let m: {int: [int]} = {};",
        "let xs = m[i % 2] ?? []; xs = xs.push(i); m[i % 2] = xs;";
    list_in_a_map_by_spread:
        "",
        "let m: {str: [int]} = {};",
        r#"m = {...m, "a": [...(m["a"] ?? []), i]};"#;
    map_in_a_map:
        "",
        "let m: {int: {int: int}} = {};",
        "let inner = m[0] ?? {}; inner[i] = i; m[0] = inner;";
    set_in_a_map_if_absent:
        "",
        "let m: {int: Set<int>} = {};",
        "let s = m[i % 2] ?? Set.new(); if !s.contains(i) then m[i % 2] = s.insert(i);";
    list_under_a_tuple: "", "let m: {(int, int): [int]} = {};", "m[(i % 2, 0)] = (m[(i % 2, 0)] ?? []).push(i);";
    list_under_a_template: "", "let m: {str: [int]} = {};", "m[`k{i % 2}`] = (m[`k{i % 2}`] ?? []).push(i);";
    union_with_a_larger_set: "", "let s: Set<int> = Set.new();", "s = Set.from([i]).union(s);";
    difference_from_a_larger_set: "", "let s = Set.from((0..$n).to_list());", "s = s.difference(Set.from([i]));";
    first_pair_of_a_zip: "", "let xs = (0..$n).to_list();", "for (a, (j, b)) in xs.zip(xs.enumerate()) do if a == b then break;";
    update_in_a_short_zip: "", "let xs = (0..$n).to_list();", "for (a, b) in xs.zip([1, i]) do xs[i] = a + b & 7;";
    map_spread: "", "let m: {int: int} = {};", "m = {...m, [i]: i};";
    map_update:
        "",
        "let m: {int: [int]} = {[0]: []};",
        "m = m.update(key: 0, f: xs -> xs.push(i));";
    map_in_a_field_in_a_call:
        "type G = { adj: {int: [int]} }
        @add (g: G, a: int, b: int) -> G = { LARGE; G { ...g, adj: g.adj.insert(key: a, value: (g.adj[a] ?? []).push(b)) } }",
        "let g = G { adj: {} };",
        "g = add(g: g, a: i % 2, b: i);";
    map_in_a_field_of_an_item:
        "type G = { adj: {int: [int]} }",
        "let g = G { adj: {} }; let gs = [g];",
        "gs[0].adj[1] = (gs[0].adj[1] ?? []).push(i);";
    list_before_a_scalar_in_a_result:
        "@added (xs: [int], x: int) -> ([int], int) = { LARGE; (xs.push(x), x) }",
        "let xs: [int] = []; let total = 0;",
        "let (more, x) = added(xs, i); total += x - xs.len(); xs = more;";
    mutating_method:
        "impl P { @add (self, x: int) -> void = { LARGE; self.xs = self.xs.push(x); self.n += 1; } }",
        "let p = P { xs: [], ys: [], n: 0 };",
        "p.add(x: i);";
    mutating_method_on_an_item:
        "impl P { @add (self, x: int) -> void = { LARGE; self.xs = self.xs.push(x); } }",
        "let p = P { xs: [], ys: [], n: 0 };let ps = [p, p];",
        "ps[i % 2].add(x: i);";
    inlined_method_on_an_item:
        "impl P { @add (self, x: int) -> void = { self.xs = self.xs.push(x); } }",
        "let p = P { xs: [], ys: [], n: 0 };let ps = [p, p];",
        "ps[i % 2].add(x: i);";
    inlined_call_on_a_nested_field:
        "type Q = { p: P, k: int }
        @add (p: P, x: int) -> P = P { ...p, xs: p.xs.push(x) }",
        "let p = P { xs: [], ys: [], n: 0 };let q = Q { p: p, k: 0 }; let qs = [q];",
        "qs[0].p = add(p: qs[0].p, x: i);";
    item_by_spread:
        "",
        "let p = P { xs: [], ys: [], n: 0 };let ps = [p, p];",
        "let q = ps[i % 2]; ps[i % 2] = P { ...q, xs: q.xs.push(i), n: q.n + 1 };";
    item_by_let:
        "",
        "let p = P { xs: [], ys: [], n: 0 };let ps = [p, p];",
        "let q = ps[i % 2]; q.xs = q.xs.push(i); if i % 3 == 0 then { q.n += 1; }; ps[i % 2] = q;";
    item_by_set:
        "",
        "let g: [[int]] = [[], []];",
        "g = g.set(index: i % 2, value: g[i % 2].push(i));";
    two_fields:
        "@add (p: P, x: int) -> P = { LARGE; P { xs: p.xs.push(x), ys: p.ys.push(x), n: p.n + 1 } }",
        "let p = P { xs: [], ys: [], n: 0 };",
        "p = add(p: p, x: i);";
    length_read_after_the_update:
        "@add (p: P, x: int) -> P = { LARGE; P { ...p, xs: p.xs.push(x), n: p.xs.len() } }",
        "let p = P { xs: [], ys: [], n: 0 };",
        "p = add(p: p, x: i);";
    length_returned_after_the_update:
        "@add (xs: [int], x: int) -> ([int], int) = { LARGE; (xs.push(x), xs.len()) }",
        "let xs: [int] = [];",
        "let (ys, id) = add(xs: xs, x: i); xs = ys;";
    last_item_read_after_shrinking:
        "@pop (xs: [int]) -> ([int], int) = { LARGE; (xs.take(count: xs.len() - 1), xs[xs.len() - 1]) }",
        "let xs: [int] = [];",
        "xs = xs.push(i).push(i); let (ys, x) = pop(xs: xs); xs = ys;";
    pop_pattern:
        "",
        "let xs: [int] = [];",
        "xs = xs.push(i).push(i); match xs { [..rest, x] -> xs = rest, _ -> () };";
    queue_pattern:
        "",
        "let xs: [int] = [];",
        "xs = xs.push(i).push(i); match xs { [x, ..rest] -> xs = rest, _ -> () };";
    queue_slice:
        "",
        "let xs: [str] = [];",
        r#"xs = [...xs, "a", "b"]; let h = xs[0]; xs = xs.slice(start: 1, end: xs.len()); if h == "z" then print(msg: h);"#;
    swap_by_set:
        "@swapped (a: [[int]], i: int, j: int) -> [[int]] = { LARGE; a.set(i, a[j]).set(j, a[i]) }",
        "let rows = for i in 0..$n yield [i];",
        "rows = swapped(rows, i, 0);";
    catch_push: "", "let xs: [int] = [];", "let r = catch(expr: { xs = xs.push(i); 1 });";
    field_in_a_catch:
        "",
        "let p = P { xs: [], ys: [], n: 0 };",
        "let r = catch(expr: { p.xs = p.xs.push(i); p.ys = p.ys + [p.n]; });";
    item_in_a_catch:
        "",
        "let rows = for i in 0..$n yield [[i]];",
        "let r = catch(expr: { rows[0] = rows[0].push(rows[1][0]); });";
    fields_of_a_resource:
        "type R = { xs: [int], text: str, seen: {int: int} }
        impl Drop for R { @drop (self) -> void = (); }",
        r#"let r = R { xs: [], text: "", seen: {} };"#,
        "r.xs = [...r.xs, i]; r.text = r.text + str(i); r.seen = r.seen.insert(i, i);";
    drop_list:
        "type R = { id: int }
        impl Drop for R { @drop (self) -> void = (); }",
        "let rs: [R] = [];",
        "rs = rs.push(R { id: i });";
    result:
        r#"@add (p: P, x: int) -> Result<P, str> = { LARGE; if x < 0 then Err("no") else Ok(P { ...p, xs: p.xs.push(x) }) }"#,
        "let p = P { xs: [], ys: [], n: 0 };",
        "p = add(p: p, x: i).unwrap();";
    result_with_a_tuple:
        r#"@add (p: P, x: int) -> Result<(P, int), str> = { LARGE; if x < 0 then Err("no") else Ok((P { ...p, xs: p.xs.push(x) }, x)) }"#,
        "let p = P { xs: [], ys: [], n: 0 };",
        "match add(p: p, x: i) { Ok((q, _)) -> p = q, Err(e) -> panic(msg: e) };";
    option: "", "let o: Option<[int]> = Some([]);", "o = o.map(transform: xs -> xs.push(i));";
    variant:
        "type S = A(xs: [int]) | B(xs: [int]);
        @go (s: S, x: int) -> S = { LARGE; match s { A(xs) -> B(xs: xs.push(x)), B(xs) -> A(xs: xs.push(x)) } }",
        "let s = A(xs: []);",
        "s = go(s: s, x: i);";
    fold_into_a_tuple:
        "",
        "let r = (0..$n).iter().fold(initial: ([0], 0), op: (acc, x) -> (acc.0.push(x), acc.1 + 1));",
        "";
    fold_into_a_struct:
        "",
        "let p = P { xs: [], ys: [], n: 0 };let r = (0..$n).iter().fold(initial: p, op: (acc, x) -> P { ...acc, xs: [...acc.xs, x] });",
        "";
    unknown_closure:
        "",
        "let fs = [(xs: [int], x: int) -> xs.push(x), (xs: [int], x: int) -> xs + [x]]; let xs: [int] = [];",
        "xs = fs[i % 2](xs, i);";
    prepend: "", "let xs: [int] = [];", "xs = [i, ...xs];";
    text_in_a_field:
        "type B = { text: str }
        @add (b: B, t: str) -> B = { LARGE; B { text: `{b.text}{t}, ` } }",
        r#"let b = B { text: "" };"#,
        r#"b = add(b: b, t: "abcdefgh");"#;
    text_with_a_separator:
        "",
        r#"let s = "";"#,
        r#"s = s + (if s == "" then "" else ", ") + "abcdefgh";"#;
    text_with_its_own_length: "", r#"let s = "";"#, "s = `{s}abcdefg{s.len()}`;";
    set_in_a_field_of_an_item:
        "type V = { seen: Set<int> }",
        "let v = V { seen: Set.new() }; let vs = [v];",
        "if !vs[0].seen.contains(i) then { vs[0].seen = vs[0].seen.insert(i); };";
    memo:
        "@f (n: int, memo: {int: int}) -> (int, {int: int}) = match memo[n] { Some(v) -> (v, memo), None -> if n == 0 then (0, memo) else { let (a, m) = f(n: n - 1, memo: memo); (a + 1, m.insert(key: n, value: a + 1)) } }",
        "let r = f(n: $n, memo: {});",
        "";
    own_iterator:
        "type It = { xs: [int], at: int }
        impl Iterator for It { type Item = int; @next (self) -> (Option<int>, Self) = if self.at >= $n then (None, self) else (Some(self.at), It { xs: self.xs.push(1), at: self.at + 1 }); }",
        "let c = 0; for x in (It { xs: [], at: 0 }) do c += x;",
        "";
    own_iterator_with_adapters:
        "type It = { xs: [int], at: int }
        impl Iterator for It { type Item = int; @next (self) -> (Option<int>, Self) = if self.at >= $n then (None, self) else (Some(self.at), It { xs: self.xs.push(1), at: self.at + 1 }); }",
        "let c = It { xs: [], at: 0 }.map(transform: x -> x + 1).count();",
        "";
    cycle: "", "let c = (0..$n).iter().cycle().take(count: $n * 2).count();", "";
    trie:
        "type T = { kids: [T], hits: [int] }
        @add (t: T, d: int, x: int) -> T = if d == 0 then T { ...t, hits: t.hits.push(x) } else { let kids = t.kids; kids[0] = add(t: kids[0], d: d - 1, x: x); T { ...t, kids: kids } }",
        "let t = T { kids: [T { kids: [T { kids: [], hits: [] }], hits: [] }], hits: [] };",
        "t = add(t: t, d: 2, x: i);";
    newtype: "type Ids = [int];", "let ids = Ids([]);", "ids = Ids(ids.inner.push(i));";
    items_of_two_lists:
        "",
        "let xs = for i in 0..$n yield i; let ys = for i in 0..$n yield [i];",
        "let y = ys[i]; ys[i] = [xs[i]]; xs[i] = y[0];";
    keys_with_their_own_hash:
        "type K = { id: int }
        impl Eq for K { @equals (self, other: K) -> bool = self.id == other.id; }
        impl Hashable for K { @hash (self) -> int = self.id; }",
        "let m: {K: int} = {};",
        "m[K { id: i }] = i;";
}

//! The public API, as a host uses it. `docs/embedding.md` has more examples, which also run.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io;
use std::path::Path;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use ori::{Access, Builder, Engine, Error, EvalMode, FailureKind, Foreign, FromOri, Script, Value};

fn on_both_engines(builder: Builder, source: &str, test: impl Fn(&Script)) {
    for engine in [Engine::Vm, Engine::Tree] {
        test(
            &builder
                .clone()
                .engine(engine)
                .compile("test.ori", source)
                .unwrap_or_else(|error| panic!("{error}")),
        );
    }
}

fn failure_of<R: FromOri + std::fmt::Debug>(result: Result<R, Error>) -> ori::Failure {
    match result {
        Err(Error::Run(failure)) => *failure,
        other => panic!("expected a failure, but got {other:?}"),
    }
}

fn usage<R: std::fmt::Debug>(result: Result<R, Error>) -> String {
    match result {
        Err(Error::Usage(message)) => message,
        other => panic!("expected a usage error, but got {other:?}"),
    }
}

fn codes(result: Result<Script, Error>) -> Vec<&'static str> {
    match result {
        Err(Error::Compile(errors)) => errors.iter().map(|error| error.code).collect(),
        other => panic!("expected compile errors, but got {other:?}"),
    }
}

#[test]
fn values_cross_in_both_directions() {
    let source = r#"
        @scalars (a: int, b: float, c: bool, d: char, e: byte, f: Duration) -> (int, float, bool, char, byte, Duration) =
            (a + 1, b * 2.0, !c, d, e, f + 1s);
        @nested (xs: [Option<Result<str, int>>]) -> [Option<Result<str, int>>] = xs.reverse();
        @invert (map: {str: int}, only: Set<int>) -> {int: str} =
            for (key, value) in map if only.contains(value:) yield (value, key);
        @nothing () -> void = ();
    "#;
    on_both_engines(Builder::new(), source, |script| {
        let scalars = script.call("scalars", (1, 1.5, true, 'é', 7u8, Duration::from_millis(5)));
        assert_eq!(scalars.ok(), Some((2i64, 3.0, false, 'é', 7u8, Duration::from_millis(1005))));
        let nested: Vec<Option<Result<String, i64>>> =
            script.call("nested", (vec![Some(Ok("a")), Some(Err(2)), None],)).unwrap();
        assert_eq!(nested, [None, Some(Err(2)), Some(Ok("a".to_owned()))]);
        let inverse: BTreeMap<i64, String> = script
            .call("invert", (HashMap::from([("a", 1), ("b", 2)]), BTreeSet::from([2])))
            .unwrap();
        assert_eq!(inverse, BTreeMap::from([(2, "b".to_owned())]));
        script.call::<()>("nothing", ()).unwrap();
    });
}

#[test]
fn a_wrong_call_is_refused_before_it_runs() {
    let source = "
        trait Log { @note (text: str) -> void; }
        @half (n: int) -> int = panic(msg: \"ran\");
        @first<T> (xs: [T]) -> T = xs[0];
        @noisy () -> void uses Log = Log.note(text: \"a\");
    ";
    let script = Builder::new().compile("test.ori", source).unwrap();
    assert_eq!(
        usage(script.call::<String>("half", (1.5,))),
        "`half` has the type `(int) -> int`, but the host calls it as `(float) -> str`"
    );
    assert!(usage(script.call::<i64>("half", ())).contains("`() -> int`"));
    assert_eq!(usage(script.call::<i64>("third", (1,))), "the script has no function `third`");
    assert!(usage(script.call::<i64>("first", (vec![1],))).contains("generic"));
    assert!(usage(script.call::<()>("noisy", ())).contains("capability"));
    assert!(script.has_function("half") && !script.has_function("third"));
}

#[test]
fn a_value_goes_back_only_to_its_own_script_and_type() {
    let source = "
        type Shape = Circle(radius: int) | Dot;
        @circle () -> Shape = Circle(radius: 2);
        @adder (n: int) -> (int) -> int = x -> x + n;
        @apply (f: (int) -> int) -> int = f(1);
    ";
    on_both_engines(Builder::new(), source, |script| {
        let circle: Value = script.call("circle", ()).unwrap();
        assert_eq!((circle.variant(), circle.field::<i64>("radius")), (Some("Circle"), Some(2)));
        assert_eq!((circle.field::<String>("radius"), circle.get::<i64>()), (None, None));
        assert!(usage(script.call::<i64>("apply", (circle,))).contains("the value is `Shape`"));

        let adder: Value = script.call("adder", (41,)).unwrap();
        assert_eq!(script.call::<i64>("apply", (adder.clone(),)).unwrap(), 42);
        let other = Builder::new().compile("other.ori", source).unwrap();
        assert!(usage(other.call::<i64>("apply", (adder,))).contains("this script returned"));
    });
}

#[test]
fn a_value_prints_in_both_of_its_forms() {
    let source = r#"type Tag = { name: str }  @tag () -> Tag = Tag { name: "a" }"#;
    on_both_engines(Builder::new(), source, |script| {
        let tag: Value = script.call("tag", ()).unwrap();
        assert_eq!(format!("{tag}, {tag:?}"), r#"Tag(a), Tag { name: "a" }"#);
    });
}

#[test]
fn errors_have_places() {
    let Err(Error::Compile(errors)) = Builder::new().compile("bad.ori", "\n@f () -> int = \"é\";")
    else {
        panic!()
    };
    let at = &errors[0].location;
    assert_eq!(
        (errors[0].code, &*at.file, at.line, at.column, at.end_column),
        ("E2001", "bad.ori", 2, 16, 19)
    );
    assert!(errors[0].report().contains("2 | @f () -> int"));

    on_both_engines(
        Builder::new(),
        "@inner (xs: [int]) -> int = xs[3];\n@outer () -> int = inner(xs: []);",
        |script| {
            let failure = failure_of(script.call::<i64>("outer", ()));
            let frames: Vec<_> = failure
                .backtrace
                .iter()
                .map(|frame| format!("{} {}", frame.function, frame.location))
                .collect();
            assert_eq!(frames, ["@inner test.ori:1:29", "@outer test.ori:2:20"]);
        },
    );
}

#[test]
fn many_threads_call_one_script() {
    on_both_engines(
        Builder::new().fuel(5000),
        "@sum (n: int) -> int = (0..=n).iter().sum();",
        |script| {
            std::thread::scope(|scope| {
                for n in 100..104i64 {
                    scope.spawn(move || {
                        (0..50).for_each(|_| {
                            assert_eq!(script.call::<i64>("sum", (n,)).unwrap(), n * (n + 1) / 2)
                        })
                    });
                }
            });
        },
    );
}

struct Tracked(Arc<AtomicI64>);

impl Foreign for Tracked {
    const NAME: &'static str = "Tracked";
}

impl Drop for Tracked {
    fn drop(&mut self) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }
}

struct Other;

impl Foreign for Other {
    const NAME: &'static str = "Other";
    const SENDABLE: bool = true;
}

#[test]
fn a_foreign_value_is_dropped_with_its_last_reference() {
    let source = "
        @keep (value: Tracked) -> [Tracked] = [value, value];
        @spin (value: Tracked) -> Tracked = { let held = [value]; while held.len() > 0 do (); held[0] }
    ";
    on_both_engines(
        Builder::new().foreign::<Tracked>().foreign::<Other>().fuel(1000),
        source,
        |script| {
            let drops = Arc::new(AtomicI64::new(0));
            let tracked = || Arc::new(Tracked(Arc::clone(&drops)));
            let kept: Value = script.call("keep", (tracked(),)).unwrap();
            assert!(kept.get::<Vec<Arc<Other>>>().is_none());
            let pair: Vec<Arc<Tracked>> = kept.get().unwrap();
            assert!(Arc::ptr_eq(&pair[0], &pair[1]));
            drop(pair);
            assert_eq!(drops.load(Ordering::Relaxed), 0);
            drop(kept);
            assert_eq!(drops.load(Ordering::Relaxed), 1);

            assert_eq!(
                failure_of(script.call::<Value>("spin", (tracked(),))).kind,
                FailureKind::OutOfFuel
            );
            assert_eq!(drops.load(Ordering::Relaxed), 2);
            assert!(usage(script.call::<Value>("keep", (Arc::new(Other),))).contains("(Other)"));
        },
    );
}

#[test]
fn a_foreign_value_is_opaque_and_sendable_only_if_the_host_says_so() {
    let host = Builder::new().foreign::<Tracked>().foreign::<Other>();
    let capture =
        |ty| format!("@f (x: {ty}) -> void uses Suspend = spawn(tasks: [() -> [x].len()]);");
    assert_eq!(codes(host.compile("test.ori", &capture("Tracked"))), ["E0703"]);
    host.compile("test.ori", &capture("Other")).unwrap();
    assert_eq!(
        codes(host.compile("test.ori", "@f () -> void = { channel<Tracked>(buffer: 1); }")).len(),
        1
    );
    assert_eq!(
        codes(host.compile("test.ori", "@f (x: Tracked) -> Other = Other(x.inner);")).len(),
        1
    );
}

#[test]
fn a_bad_declaration_is_the_hosts_error() {
    let refusal = |builder: Builder| usage(builder.compile("test.ori", ""));
    assert!(refusal(Builder::new().function("two words", [], || 1)).contains("not an Ori name"));
    assert!(
        refusal(Builder::new().function("f", ["match"], |_: i64| 1))
            .contains("cannot declare `@f (match: int) -> int`")
    );
    assert!(refusal(Builder::new().function("print", [], || 1)).contains("cannot declare `@print"));
    assert!(refusal(Builder::new().function("make", [], || Arc::new(Other))).contains("Other"));
    assert!(refusal(Builder::new().function("any", ["x"], |_: Value| 1)).contains("`Value`"));
}

#[test]
fn a_host_function_that_panics_ends_only_the_call() {
    let host = Builder::new().function("check", ["n"], |n: i64| assert!(n > 0, "too small"));
    on_both_engines(host, "@f (n: int) -> bool = catch(expr: check(n:)).is_ok();", |script| {
        let failure = failure_of(script.call::<bool>("f", (0,)));
        assert_eq!(
            (failure.kind, &*failure.message),
            (FailureKind::Aborted, "the host function `check` panicked: too small")
        );
        assert!(script.call::<bool>("f", (1,)).unwrap());
    });
}

#[test]
fn a_print_handler_that_panics_ends_only_the_call() {
    let host = Builder::new().on_print(|text| assert!(text.len() < 3, "too long"));
    on_both_engines(host, "@say (text: str) -> void = print(msg: text);", |script| {
        let failure = failure_of(script.call::<()>("say", ("abc",)));
        assert_eq!(failure.kind, FailureKind::Aborted);
        assert!(failure.message.ends_with("too long"), "{failure}");
        script.call::<()>("say", ("a",)).unwrap();
    });
}

#[test]
fn a_script_reaches_nothing_outside_unless_it_is_allowed() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("note.txt");
    std::fs::write(&path, "secret").unwrap();
    let source = r#"
        use std.fs { read }
        use std.env { get_var }
        use std.process { exit }
        @peek (path: str) -> Option<str> = read(path:).ok();
        @package () -> Option<str> = get_var(name: "CARGO_PKG_NAME");
        @leave () -> void = exit(code: 3);
    "#;
    let see = |script: &Script| -> [Option<String>; 2] {
        [
            script.call("peek", (path.to_str().unwrap(),)).unwrap(),
            script.call("package", ()).unwrap(),
        ]
    };
    on_both_engines(Builder::new(), source, |script| {
        assert_eq!(see(script), [None, None]);
        assert_eq!(failure_of(script.call::<()>("leave", ())).kind, FailureKind::Exit(3));
    });
    on_both_engines(Builder::new().allow(Access::Files), source, |script| {
        assert_eq!(see(script), [Some("secret".to_owned()), None]);
    });
    on_both_engines(Builder::new().allow(Access::Environment), source, |script| {
        assert_eq!(see(script), [None, Some("ori".to_owned())]);
    });

    std::fs::write(directory.path().join("lib.ori"), "pub @one () -> int = 1;").unwrap();
    assert_eq!(
        codes(Builder::new().compile(directory.path().join("a.ori"), "use \"./lib\" { one }")),
        ["E1101"]
    );
}

#[test]
fn the_host_supplies_modules_and_receives_output() {
    let printed = Arc::new(Mutex::new(Vec::new()));
    let sink = |stream| {
        let printed = Arc::clone(&printed);
        move |text: &str| printed.lock().unwrap().push(format!("{stream}{text}"))
    };
    let host = Builder::new()
        .on_print(sink("1 "))
        .on_print_error(sink("2 "))
        .function("base", [], || 40)
        .loader(|path| {
            let text = (path == Path::new("rules/lib.ori"))
                .then_some("pub @answer () -> int = base() + 2;");
            text.map(str::to_owned).ok_or(io::ErrorKind::NotFound.into())
        });
    let script = host.compile(
        "rules/main.ori",
        "use \"./lib\" { answer }\n@f () -> void = print(msg: `{dbg(value: answer())}`);",
    );
    script.unwrap().call::<()>("f", ()).unwrap();
    assert_eq!(*printed.lock().unwrap(), ["2 [rules/main.ori:2] = 42\n", "1 42\n"]);
}

#[test]
fn the_mode_sets_depth_and_effects() {
    let source = "@down (n: int) -> int = if n == 0 then 0 else 1 + down(n: n - 1);\n@talk () -> void = print(msg: \"a\");";
    on_both_engines(Builder::new().mode(EvalMode::ConstEval), source, |script| {
        assert_eq!(script.call::<i64>("down", (63,)).unwrap(), 63);
        assert_eq!(failure_of(script.call::<i64>("down", (64,))).kind, FailureKind::StackOverflow);
        assert_eq!(failure_of(script.call::<()>("talk", ())).message, "a constant cannot print");
    });
}

/// Each body runs inside a `catch`, which must not stop the limit. The script stays usable.
fn all_stop(builder: Builder, kind: FailureKind, bodies: &[&str]) {
    for body in bodies {
        let source = format!(
            "use std.env {{ set_var }}
             use std.json {{ parse_value }}
             use std.text.regex {{ Regex }}
             use std.time {{ sleep }}
             @deeper (n: int) -> int = deeper(n: n + 1) + 1;
             @wider (n: int) -> int = if n == 0 then 1 else wider(n: n - 1) + wider(n: n - 1);
             #derive(Debug) type Chain = End | Link(next: Chain);
             @greedy () -> bool uses Suspend = catch(expr: {{ {body}; }}).is_ok();
             @modest () -> int = (for i in 0..100 yield \"x\".repeat(count: i)).len();"
        );
        on_both_engines(builder.clone(), &source, |script| {
            for _ in 0..2 {
                assert_eq!(failure_of(script.call::<bool>("greedy", ())).kind, kind, "{body}");
                assert_eq!(script.call::<i64>("modest", ()).unwrap(), 100);
            }
        });
    }
}

#[test]
fn fuel_stops_every_kind_of_endless_work() {
    let bodies = [
        "loop {}",
        "let all: [int] = (0..).iter().collect()",
        "repeat(value: [1].take(count: 0)).flat_map(transform: xs -> xs.iter()).count()",
        "(0..).iter().skip(count: 1000000000000).next()",
        "wider(n: 100)",
        "parallel(tasks: [() -> loop {}, () -> wider(n: 100)])",
        "loop { timeout(op: loop {}, after: 1ms); }",
    ];
    all_stop(Builder::new().fuel(20_000).threads(2), FailureKind::OutOfFuel, &bodies);
}

#[test]
fn the_memory_limit_stops_every_kind_of_growth() {
    let bodies = [
        "\"ab\".repeat(count: 1000000000000)",
        "\"ab\".repeat(count: 5000000)",
        "let all = for i in 0.. yield \"x\".repeat(count: 10000 + i)",
        "let all: [int] = (0..).iter().collect()",
        "let text = \"ab\"; while text.len() > 0 do text = text + text",
        "let map: {int: int} = {}; for i in 0..1000000 do map[i] = i; print(msg: map.debug())",
        "let chain = End; for _ in 0..1000000 do chain = Link(next: chain); print(msg: chain.debug())",
        "let (producer, consumer) = channel<int>(buffer: 1000000000); loop { producer.send(value: 1) }",
        "nursery(max_concurrent: 1, body: n -> loop { n.spawn(task: () -> 1) })",
        "let text = \"a\".repeat(count: 30000); text.replace(old: \"a\", new: text)",
        "let text = \"a\".repeat(count: 30000); Regex.new(pattern: \"a\").unwrap().replace_all(text:, replacement: text)",
        "let map: {int: float} = {}; for i in 0..2000 do map[i] = 0.5; let maps = [map].repeat(count: 8); for i in 0..8 for key in 0..2000 do maps[i][key] = 1.5; print(msg: maps.len().debug())",
        "let map: {int: int} = {}; for i in 0..2000 do map[i] = i; let maps = [map].repeat(count: 32); for i in 0..32 for key in 0..2000 do maps[i][key] = 1; print(msg: maps.len().debug())",
        "deeper(n: 0)",
        "let text = \"a\".repeat(count: 120000); let caught = catch(expr: panic(msg: text)); print(msg: text)",
        "let $text = \"a\".repeat(count: 20000); parallel(tasks: for _ in 0..20 yield () -> Result<int, str> = panic(msg: text))",
        "let $text = \"a\".repeat(count: 20000); parallel(tasks: for _ in 0..20 yield () -> int = panic(msg: text))",
        "let text = \"a\".repeat(count: 20000); for i in 0..20 do set_var(name: `A{i}`, value: text)",
        "parse_value(\"[\" + \"null,\".repeat(count: 15000) + \"1]\")",
        "let text = \"{\"; for i in 0..7000 do text += `\"{i}\":null,`; parse_value(text + \"\\\"\\\":1}\")",
    ];
    all_stop(Builder::new().max_memory(200_000), FailureKind::OutOfMemory, &bodies);
}

#[test]
fn no_memory_limit_is_too_small_to_end_cleanly() {
    let source = "@caught (n: int) -> str = catch(expr: str([(n, n)][n])).unwrap_err();";
    for limit in (0..4000).step_by(40) {
        on_both_engines(Builder::new().max_memory(limit), source, |script| {
            match script.call::<String>("caught", (1,)) {
                Ok(message) => assert!(message.starts_with("index out of bounds")),
                stopped => assert_eq!(failure_of(stopped).kind, FailureKind::OutOfMemory),
            }
        });
    }
}

#[test]
fn memory_that_is_freed_can_be_used_again() {
    let source = "@churn () -> int = (0..200).iter().map(transform: i -> \"x\".repeat(count: 50000 + i).len()).max() ?? 0;";
    on_both_engines(Builder::new().max_memory(200_000), source, |script| {
        assert_eq!(script.call::<i64>("churn", ()).unwrap(), 50199);
    });
    let constant = "let $big = \"x\".repeat(count: 1000000);\n@size () -> int = $big.len();";
    assert_eq!(codes(Builder::new().max_memory(200_000).compile("test.ori", constant)), ["E0502"]);
}

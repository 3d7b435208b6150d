//! `ori repl` on piped input.

use std::io::Write;
use std::process::{Command, Stdio};

/// In a transcript, lines that start with `> ` are the input. Those that start with `! ` are the
/// starts of lines of standard error, in order, and the rest are standard output.
fn transcript(text: &str) {
    let lines = || text.lines().map(str::trim_start).filter(|line| !line.is_empty());
    let input: String =
        lines().filter_map(|line| Some(line.strip_prefix("> ")?.to_owned() + "\n")).collect();
    let complaints: Vec<_> = lines().filter_map(|line| line.strip_prefix("! ")).collect();
    let shown: Vec<_> =
        lines().filter(|line| !line.starts_with("> ") && !line.starts_with("! ")).collect();
    for engine in ["--vm", "--tree"] {
        let (status, stdout, stderr) = repl(engine, &input);
        assert_eq!(stdout.lines().collect::<Vec<_>>(), shown, "{engine}\n{stderr}");
        let mut left = stderr.lines();
        for complaint in &complaints {
            assert!(
                left.any(|line| line.starts_with(complaint)),
                "{engine} lacks {complaint}:\n{stderr}"
            );
        }
        assert_eq!(
            (status, stderr.is_empty()),
            if complaints.is_empty() { (0, true) } else { (1, false) },
            "{stderr}"
        );
    }
}

fn repl(engine: &str, input: &str) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ori"));
    command
        .args(["repl", engine])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
fn the_session_in_the_manual() {
    let page = std::fs::read_to_string("docs/command.md").unwrap();
    let session = page.split("```text\nori> ").nth(1).unwrap().split("```").next().unwrap();
    transcript(&format!("> {session}").replace("ori> ", "> ").replace("...> ", "> "));
}

#[test]
fn variables_persist_and_effects_happen_once() {
    transcript(
        r#"
        > let (n, $text) = { print(msg: "once"); (1, "a") }
        once
        > n += 41; [n]
        [42] : [int]
        > let xs = []
        > xs = xs.push(value: text)
        > (n, xs, None)
        (42, ["a"], None) : (int, [str], Option<Never>)
        > let n = n > 0
        > n
        true : bool
        > // only a comment
        > text = "b"
        ! error[E2039]
    "#,
    );
}

#[test]
fn an_error_loses_nothing() {
    transcript(
        r#"
        > let xs = [1]
        > @half (n: int) -> int = n / 2;
        > xs = [...xs, 2]; xs[5]
        ! panic: index out of bounds
        !   <input> at <input 3>:1:18
        > xs + "a"
        ! error[E2
        > @half (n: int) -> int = "a"
        ! error[E2001]
        > let y = )
        ! error[E1
        > :what
        ! error: `:what` is not a command
        > (xs, half(n: 8))
        ([1], 4) : ([int], int)
    "#,
    );
}

#[test]
fn an_unfinished_input_goes_on() {
    transcript(
        r#"
        > #derive(Eq)
        > type Point = {
        >     x: int,
        > }
        > @norm (p: Point) -> int =
        >     p.x.abs()
        > 1 +
        >     norm(p: Point { x: -2 })
        3 : int
        > `a
        > b`.len()
        3 : int
        > [1,
        ! error[E1
    "#,
    );
}

#[test]
fn declarations_can_be_replaced() {
    transcript(
        r#"
        > let $base = 10
        > @f () -> int = base + 1
        > @g () -> int = f() * 2
        > let old = () -> g()
        > @f () -> int = 0
        > (g(), old())
        (0, 22) : (int, int)
        > @f () -> str = ""
        ! error[E2
        > type Cell = { n: int }
        > let (cells, other) = ([Cell { n: 1 }], 5)
        > impl Cell { @twice (self) -> int = self.n * 2; }
        > cells[0].twice()
        2 : int
        > type Cell = { label: str, n: int }
        > cells
        ! note: `cells` is gone
        > other
        5 : int
    "#,
    );
}

#[test]
fn closures_objects_and_iterators_outlive_their_input() {
    transcript(
        r#"
        > trait Shape { @area (self) -> int; @name (self) -> str; }
        > impl Shape for int { @area (self) -> int = self * self; @name (self) -> str = "square"; }
        > let shapes: [Shape] = [3]
        > let evens = (0..).iter().map(transform: n -> n * 2)
        > let add = (n: int) -> (m: int) -> n + m
        > let add_one = add(1)
        > (shapes[0].name(), add_one(shapes[0].area()), evens.take(count: 3).sum())
        ("square", 10, 6) : (str, int, int)
    "#,
    );
}

#[test]
fn destructors_run_when_a_variable_is_replaced_and_at_the_end() {
    transcript(
        r#"
        > type Noisy = { name: str }
        > impl Drop for Noisy { @drop (self) -> void = print(msg: `drop {self.name}`); }
        > let a = Noisy { name: "first" }
        > let b = Noisy { name: "last" }
        > a.name
        "first" : str
        > let a = 1
        drop first
        > a
        1 : int
        drop last
    "#,
    );
}

#[test]
fn tasks_and_the_library_work() {
    transcript(
        r#"
        > use std.math { sqrt }
        > sqrt(x: 9.0) > 2.0
        true : bool
        > let (producer, consumer) = channel<int>(buffer: 0)
        > consumer.receive()
        ! panic: deadlock
        > parallel(tasks: [() -> { producer.send(value: 4); 0 }, () -> consumer.iter().sum()])
        [Ok(0), Ok(4)] : [Result<int, CancellationError>]
        > producer
        ! error[E2003]
    "#,
    );
}

#[test]
fn type_runs_nothing_and_quit_stops() {
    transcript(
        r#"
        > :type { print(msg: "no"); [1.5] }
        [float]
        > :quit
        > print(msg: "no")
    "#,
    );
    assert_eq!(
        repl("--vm", "use std.process { exit }\nexit(code: 3)\n1\n"),
        (3, String::new(), String::new())
    );
}

#[test]
fn disasm_shows_a_function() {
    let (status, stdout, _) = repl("--vm", "@twice (n: int) -> int = n + n\n:disasm twice\n");
    assert!(status == 0 && stdout.contains("@twice") && stdout.contains("Add"), "{stdout}");
    assert_eq!(repl("--vm", ":disasm nothing\n").0, 1);
}

#[test]
fn a_question_mark_unwraps_or_ends_the_input() {
    transcript(
        r#"
        > @load (n: int) -> Result<int, str> = if n > 0 then Ok(n) else Err("lost")
        > let n = ("7" as? int)? + load(n: 1)?
        > n = load(n: 0)?
        ! panic: `?` met Err("lost")
        > let? [first] = [1, 2]
        ! panic: `?` met None
        > timeout(op: load(n: n)?, after: 5s).is_ok()
        true : bool
        > (n, try { load(n: 0)? })
        (8, Err("lost")) : (int, Result<int, str>)
    "#,
    );
}

#[test]
fn generated_code_never_shows() {
    for input in [
        "let f = x -> x\nf(1) + f(\"a\")",
        "let x = [].first().unwrap().len()",
        "let (p, c) = channel<int>(buffer: 1)\nlet a = 1\nlet g = () -> a\nparallel(tasks: [() -> p.send(value: 1)]); p",
        "trait Log { @say (self) -> int; }\n@f () -> int uses Log = Log.say()\nf()",
        "type N = { n: int }\nimpl Drop for N { @drop (self) -> void = panic(msg: \"no\"); }\nlet a = N { n: 1 }\nlet a = 2",
        "let value = 1\nvalu + value\n_value\n_input()",
        "break 1\n1?\nself\npanic(msg: \"\"); 1",
    ] {
        let (_, stdout, stderr) = repl("--vm", &format!("{input}\n"));
        let shown = stdout + &stderr;
        assert!(!shown.contains("__") && !shown.contains("<repl>"), "{input}\n{shown}");
    }
}

#[test]
fn load_declares_a_file_whose_imports_start_beside_it() {
    let directory = tempfile::TempDir::new().unwrap();
    let file = |name: &str, text: &str| {
        std::fs::write(directory.path().join(name), text).unwrap();
        directory.path().join(name).display().to_string()
    };
    file("base.ori", "pub let $base = 40;");
    let first = file("a b.ori", "use \"./base\" { $base };\n@f () -> int = base + 2;");
    let broken = file("broken.ori", "@f () -> int = true;");
    transcript(&format!(
        "> :load {first}\n> :load {broken}\n! error[E2001]\n> :load {first}\n> f()\n42 : int\n\
         > :load missing.ori\n! error: cannot read `missing.ori`"
    ));
}

/// Sends the keys to a REPL on a terminal all at once, and gives what it showed.
#[cfg(unix)]
fn on_terminal(keys: &str) -> String {
    use std::io::Read;

    let pty = nix::pty::openpty(None, None).unwrap();
    let mut child = Command::new(env!("CARGO_BIN_EXE_ori"))
        .arg("repl")
        .envs([("ORI_HISTORY", ""), ("TERM", "xterm")])
        .stdin(pty.slave.try_clone().unwrap())
        .stdout(pty.slave.try_clone().unwrap())
        .stderr(pty.slave)
        .spawn()
        .unwrap();
    let (mut terminal, mut shown, mut byte) = (std::fs::File::from(pty.master), Vec::new(), [0]);
    while !shown.ends_with(b"ori> ") {
        terminal.read_exact(&mut byte).unwrap();
        shown.extend(byte);
    }
    terminal.write_all(format!("{keys}:quit\r").as_bytes()).unwrap();
    // Linux reports the end of a terminal as an error.
    let _ = terminal.read_to_end(&mut shown);
    child.wait().unwrap();
    String::from_utf8(shown).unwrap()
}

#[test]
#[cfg(unix)]
fn pasted_and_typed_ahead_lines_all_run() {
    let shown =
        on_terminal("\x1B[200~let w = 6\rlet h = 7\rw * h\x1B[201~\rlet d = 2\rw * h * d\r");
    assert!(shown.contains("42 : int") && shown.contains("84 : int"), "{shown}");
}

#[test]
#[cfg(unix)]
fn tab_completes_variables_members_and_labels() {
    let shown = on_terminal("let sentence = \"a b\"\rsente\t.to_upperc\t().repeat(cou\t2)\r");
    assert!(shown.contains("\"A BA B\" : str"), "{shown}");
}

#[test]
fn doc_shows_a_declaration_and_its_comment() {
    let input = "@twice (n: int) -> int = n * 2\nlet xs = [1]\n:doc twice\n:doc xs.map\n\
                 :doc str.trim\n:doc std.math.sqrt\n:doc Option\n:doc nothing\n";
    let (_, stdout, stderr) = repl("--vm", input);
    let heads: Vec<_> = stdout.lines().filter_map(|line| line.split([' ', '<']).next()).collect();
    assert_eq!(heads[..8], ["@twice", "@map", "", "@trim", "", "@sqrt", "", "type"], "{stdout}");
    assert_eq!(stderr, "error: no declaration of `nothing` is in scope\n");
}

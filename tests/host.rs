//! A program reaches only what its host grants.

use std::path::Path;
use std::sync::Arc;

use ori::tool::compile::{Compiled, Goal};
use ori::tool::differential::ENGINES;
use ori::tool::run;
use ori_library::{Access, Host};
use ori_runtime::{CapturedOutput, EvalMode, Stream};

const PROBE: &str = r#"
use std.env { Env, get_var, vars };
use std.fs { FileSystem, exists, read };
use std.io { read_line };
use std.process { Process, run };

@main () -> void uses Env, FileSystem, Process = print(msg: str([
    read("Cargo.toml").is_ok() || exists("Cargo.toml"),
    run("/bin/echo").is_ok(),
    get_var("PATH").is_some() || !vars().is_empty(),
    read_line().is_ok(),
]));
"#;

fn reach(access: Access) -> String {
    let compiled = Compiled::from_text(Path::new("probe.ori"), PROBE, Goal::Main);
    let [first, others @ ..] = ENGINES.map(|(_, engine)| {
        let output = Arc::new(CapturedOutput::default());
        let mut context = run::context(EvalMode::Interpret, None, output.clone());
        context.set_host(Host::new(access));
        let executable = compiled.executable(engine).unwrap().unwrap();
        executable.call(compiled.main.unwrap().function, Vec::new(), &mut context).unwrap();
        output.take(Stream::Stdout)
    });
    assert!(others.iter().all(|other| *other == first));
    first
}

#[test]
fn each_grant_opens_one_thing() {
    let none = Access::default();
    assert_eq!(reach(none), "[false, false, false, false]\n");
    assert_eq!(reach(Access { files: true, ..none }), "[true, false, false, false]\n");
    assert_eq!(reach(Access { processes: true, ..none }), "[false, true, false, false]\n");
    assert_eq!(reach(Access { environment: true, ..none }), "[false, false, true, false]\n");
}

//! A program reaches only what its host grants.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ori::tool::compile::{Compiled, Goal};
use ori::tool::differential::ENGINES;
use ori::tool::run;
use ori_library::{Access, Host};
use ori_runtime::{CapturedOutput, EvalMode, PrintHandler, Stream};

const PROBE: &str = r#"
use std.env { Env, get_var, vars };
use std.fs { FileSystem, exists, read };
use std.io { read_line };
use std.net.http { Server, get };
use std.process { Process, run };

@main () -> void uses Env, FileSystem, Process = print(msg: str([
    read("Cargo.toml").is_ok() || exists("Cargo.toml"),
    run("/bin/echo").is_ok(),
    get_var("PATH").is_some() || !vars().is_empty(),
    read_line().is_ok(),
    Server.bind("127.0.0.1:0").is_ok(),
    !str(get("no URL").unwrap_err()).contains("the host allows no network access"),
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
    assert_eq!(reach(none), "[false, false, false, false, false, false]\n");
    assert_eq!(
        reach(Access { files: true, ..none }),
        "[true, false, false, false, false, false]\n"
    );
    assert_eq!(
        reach(Access { processes: true, ..none }),
        "[false, true, false, false, false, false]\n"
    );
    assert_eq!(
        reach(Access { environment: true, ..none }),
        "[false, false, true, false, false, false]\n"
    );
    assert_eq!(
        reach(Access { network: true, ..none }),
        "[false, false, false, false, true, true]\n"
    );
}

/// The flag is what Ctrl-C sets in the REPL. It is set once the program has reached its wait, which
/// is when the output is first flushed.
#[cfg(unix)]
#[test]
fn an_interrupt_ends_a_wait() {
    struct InterruptOnFlush(Arc<AtomicBool>);

    impl PrintHandler for InterruptOnFlush {
        fn write(&self, _: Stream, _: &[&str]) -> std::io::Result<()> {
            Ok(())
        }

        fn flush(&self) -> std::io::Result<()> {
            self.0.store(true, Ordering::Relaxed);
            Ok(())
        }
    }

    for wait in ["run(\"sleep\", [\"3600\"])", "timeout(op: run(\"sleep\", [\"3600\"]), after: 1h)"]
    {
        let text =
            format!("use std.process {{ run }};\n@main () -> void uses Suspend = {{ {wait}; }}");
        let compiled = Compiled::from_text(Path::new("wait.ori"), &text, Goal::Main);
        for (_, engine) in ENGINES {
            let flag = Arc::new(AtomicBool::new(false));
            let mut context =
                run::context(EvalMode::Interpret, None, Arc::new(InterruptOnFlush(flag.clone())));
            context.set_host(Host::new(Access::ALL));
            context.interrupt = Some(flag);
            let executable = compiled.executable(engine).unwrap().unwrap();
            let failure =
                executable.call(compiled.main.unwrap().function, Vec::new(), &mut context);
            assert_eq!(failure.unwrap_err().fault.message(), "interrupted");
        }
    }
}

//! Source files as people save them.

use insta::assert_snapshot;

use crate::{Project, refusal, success};

#[test]
fn a_file_that_cannot_run_gets_one_line() {
    let project = Project::new(&[("lib/empty.ori", "")]);
    assert_eq!(
        project.ori(&["run", "no.ori"]),
        refusal("cannot read `no.ori`: no such file or directory")
    );
    assert_eq!(
        project.ori(&["run", "lib"]),
        refusal("cannot read `lib`: it is a directory, not a file")
    );
    assert_eq!(
        project.ori(&["run", "lib/empty.ori"]),
        refusal("`lib/empty.ori` has no @main function")
    );
    assert_eq!(
        project.ori(&["test", "no"]),
        refusal("cannot read `no`: no such file or directory")
    );
}

#[test]
fn source_runs_alike_however_it_was_saved() {
    let text = "#!/usr/bin/env ori\n@main () -> void = {\n    print(msg: `é\n😀`.debug());\n    panic(msg: \"line 5\")\n}\n";
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let name = "my café/a b.ori";
    let run = |bytes: Vec<u8>| Project::new(&[(name, bytes)]).on_both("run", &[name]);
    let plain = run(text.into());
    assert_eq!(plain.stdout, "\"é\\n😀\"\n");
    assert!(plain.stderr.contains("my café/a b.ori:5:5"), "{}", plain.stderr);
    assert_eq!(run(text.replace('\n', "\r").into()), plain);
    assert_eq!(run(marked.clone().into()), plain);
    assert_eq!(run(marked.encode_utf16().flat_map(u16::to_le_bytes).collect()), plain);
    assert_eq!(run(marked.encode_utf16().flat_map(u16::to_be_bytes).collect()), plain);
    assert_snapshot!(run(b"// one\n// caf\xE9\n".to_vec()).stderr);
}

#[test]
fn every_command_skips_a_shebang() {
    let text = "@main () -> void = print(msg: \"ran\");\n@test_it () -> void = ();\n";
    let [script, plain] =
        ["#!/usr/bin/env ori", ""].map(|first| Project::of(&format!("{first}\n{text}")));
    for subcommand in ["run", "test"] {
        assert_eq!(
            script.on_both(subcommand, &["main.ori"]),
            plain.on_both(subcommand, &["main.ori"])
        );
    }
    for subcommand in ["run", "check", "disasm", "diff"] {
        let output = script.ori(&[subcommand, "main.ori"]);
        assert_eq!(output.status, 0, "{output:?}");
        assert_eq!(output, plain.ori(&[subcommand, "main.ori"]));
    }
}

#[test]
fn an_attribute_on_the_first_line_is_no_shebang() {
    let run = |os: &str| {
        let text = format!("#!target(os: \"{os}\")\n@main () -> void = print(msg: \"ran\");");
        Project::of(&text).on_both("run", &["main.ori"])
    };
    assert_eq!(run(std::env::consts::OS), success("ran\n"));
    let elsewhere = if cfg!(windows) { "linux" } else { "windows" };
    assert_eq!(run(elsewhere), refusal("`main.ori` has no @main function"));
}

//! When output is written, and what happens when it cannot be.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::Project;

/// Only a test that is about to fail waits this long.
#[cfg(unix)]
const TIMEOUT: std::time::Duration = std::time::Duration::from_secs(120);

#[test]
fn output_comes_before_the_panic_that_follows_it() {
    let project =
        Project::of("@main () -> void = { print(msg: \"first\"); panic(msg: \"second\") }");
    let path = project.0.path().join("both");
    for engine in ["--vm", "--tree"] {
        let both = fs::File::create(&path).unwrap();
        project
            .command(&["run", engine, "main.ori"])
            .stdout(both.try_clone().unwrap())
            .stderr(both)
            .status()
            .unwrap();
        assert!(
            fs::read_to_string(&path).unwrap().starts_with("first\npanic: second\n"),
            "{engine}"
        );
    }
}

#[cfg(unix)]
#[test]
fn a_terminal_sees_each_line_at_once() {
    // The program never ends, reads or sleeps, so nothing else would flush the line.
    let project = Project::of("@main () -> void = { print(msg: \"ready\"); loop {} }");
    for engine in ["--vm", "--tree"] {
        let terminal = nix::pty::openpty(None, None).unwrap();
        let mut child =
            project.command(&["run", engine, "main.ori"]).stdout(terminal.slave).spawn().unwrap();
        let (sender, receiver) = std::sync::mpsc::channel();
        let screen = BufReader::new(fs::File::from(terminal.master));
        std::thread::spawn(move || sender.send(screen.lines().next()));
        let line = receiver.recv_timeout(TIMEOUT);
        child.kill().and_then(|()| child.wait()).unwrap();
        assert_eq!(line.unwrap().unwrap().unwrap(), "ready", "{engine}");
    }
}

/// Each write to a datagram socket arrives as one message, so the writes can be counted.
#[cfg(unix)]
#[test]
fn output_that_is_not_for_a_terminal_takes_few_writes() {
    let project = Project::of("@main () -> void = for _ in 0..1000000 do print(msg: \"\");");
    for engine in ["--vm", "--tree"] {
        let (ours, theirs) = std::os::unix::net::UnixDatagram::pair().unwrap();
        ours.set_read_timeout(Some(TIMEOUT)).unwrap();
        let mut command = project.command(&["run", engine, "main.ori"]);
        let mut child = command.stdout(std::os::fd::OwnedFd::from(theirs)).spawn().unwrap();
        let (mut buffer, mut bytes, mut writes) = (vec![0; 1 << 20], 0, 0);
        while bytes < 1_000_000 {
            bytes += ours.recv(&mut buffer).unwrap();
            writes += 1;
        }
        assert!(child.wait().unwrap().success());
        assert!(writes < 100, "{engine}: {writes} writes");
    }
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let prints: String = (0..5000).map(|n| format!("print(msg: \"{n}\");\n")).collect();
    let project = Project::of(&format!("@main () -> void = loop {{ {prints} }}"));
    for args in [&["run", "--vm"][..], &["run", "--tree"], &["disasm"]] {
        let mut command = project.command(&[args, &["main.ori"]].concat());
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
        let end = child.wait_with_output().unwrap();
        assert_eq!((end.status.code(), end.stderr), (Some(0), vec![]), "{args:?}");
    }
}

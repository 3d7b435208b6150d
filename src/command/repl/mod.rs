//! `ori repl` and `ori -e`.

mod editor;

use std::cell::RefCell;
use std::io::stderr;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use clap::Args;
use editor::{Line, Lines};
use ori::tool::inputs::Inputs;
use ori::tool::run;
use ori::tool::session::{Reply, Session};
use ori_runtime::{Context, EvalMode, StandardOutput};

use super::EngineOptions;
use super::terminal::{self, Status, Stop};

const HELP: &str = "\
Enter an expression, a `let`, an assignment or a declaration.
An input goes on over several lines while it is unfinished. Tab completes.

:type EXPRESSION   show its type without running it
:doc NAME          show a declaration and its comment, such as `str.split`
:load FILE         add a file's declarations, or read them anew
:disasm NAME       show a function's bytecode
:help              show this
:quit              leave, as Ctrl-D does
";

#[derive(Args)]
pub struct Repl {
    #[command(flatten)]
    options: EngineOptions,
}

impl Repl {
    pub fn execute(self) -> Status {
        let mut lines = Lines::open()?;
        let is_terminal = matches!(lines, Lines::Terminal(_));
        let mut context = context(&self.options);
        let (host, interrupt) = (run::host("repl", &[]), Arc::new(AtomicBool::new(false)));
        if is_terminal {
            signal_hook::flag::register(signal_hook::consts::SIGINT, Arc::clone(&interrupt))
                .map_err(Stop::because)?;
            context.interrupt = Some(Arc::clone(&interrupt));
            terminal::say(&format!("Ori {}. Type :help for help.\n", env!("CARGO_PKG_VERSION")))?;
        }
        // In a pipe, what follows is the REPL's own input.
        context.set_host(if is_terminal { host.with_standard_streams() } else { host });
        let session = Session::new(self.options.engine(), context, terminal::style_of(&stderr()));
        // The line editor asks it for completions.
        let session = Rc::new(RefCell::new(session));

        let (mut inputs, mut status) = (Inputs::default(), 0);
        while let Some(input) = next_input(&mut inputs, &mut lines, &session)? {
            lines.remember(&input);
            interrupt.store(false, Ordering::Relaxed);
            let Some(reply) = respond(&mut session.borrow_mut(), &input) else { break };
            show(&reply)?;
            status |= u8::from(reply.has_failed && !is_terminal);
            // Ctrl-C abandons the rest of a paste too.
            if interrupt.load(Ordering::Relaxed) {
                inputs = Inputs::default();
            }
        }
        terminal::complain(&session.borrow_mut().end().complaints);
        Ok(status)
    }
}

/// `ori -e` runs its text as the REPL would, but shows no types and stops at the first failure.
pub fn evaluate(text: &str) -> Status {
    let options = EngineOptions::default();
    let mut context = context(&options);
    context.set_host(run::host("-e", &[]).with_standard_streams());
    let mut session = Session::new(options.engine(), context, terminal::style_of(&stderr()));
    session.shows_types = false;
    let (mut inputs, mut has_failed) = (Inputs::default(), false);
    inputs.push(text);
    while !has_failed && let Some(input) = inputs.pop().or_else(|| inputs.finish()) {
        let reply = session.run(&input);
        show(&reply)?;
        has_failed = reply.has_failed;
    }
    let ending = session.end();
    show(&ending)?;
    Ok(u8::from(has_failed || ending.has_failed))
}

fn context(options: &EngineOptions) -> Context {
    let output = Arc::new(StandardOutput::default());
    let mut context = run::context(EvalMode::Interpret, options.max_depth, output);
    context.threads = None;
    context
}

/// Reads lines until an input is whole.
fn next_input(
    inputs: &mut Inputs,
    lines: &mut Lines,
    session: &Rc<RefCell<Session>>,
) -> Result<Option<String>, Stop> {
    loop {
        if let Some(input) = inputs.pop() {
            return Ok(Some(input));
        }
        match lines.read(inputs.begun(), session)? {
            Line::Text(text) => inputs.push(&text),
            Line::Cancelled => *inputs = Inputs::default(),
            Line::End => return Ok(inputs.finish()),
        }
    }
}

/// Gives nothing for `:quit`.
fn respond(session: &mut Session, input: &str) -> Option<Reply> {
    let Some(command) = input.trim().strip_prefix(':') else {
        return Some(session.run(input));
    };
    let (name, rest) = command.split_once(char::is_whitespace).unwrap_or((command, ""));
    Some(match (name, rest.trim()) {
        ("q" | "quit", "") => return None,
        ("h" | "help" | "?", "") => Reply { shown: HELP.to_owned(), ..Reply::default() },
        ("t" | "type" | "l" | "load" | "doc" | "d" | "disasm", "") => {
            Reply::failure(format!("error: `:{name}` needs something after it; see `:help`"))
        }
        ("t" | "type", expression) => session.type_of(expression),
        ("doc", name) => session.document(name),
        ("l" | "load", file) => {
            session.load(Path::new(&file.trim_matches('"').replace("\\ ", " ")))
        }
        ("d" | "disasm", function) => session.disassemble(function),
        _ => Reply::failure(format!("error: `:{command}` is not a command; `:help` lists them")),
    })
}

/// Stops the command if the input called `exit`.
fn show(reply: &Reply) -> Result<(), Stop> {
    terminal::complain(&reply.complaints);
    terminal::say(&reply.shown)?;
    reply.exit.map_or(Ok(()), |status| Err(Stop(status)))
}

//! The state of the REPL: its variables, and the code that their closures need.
//!
//! Each input is compiled, with all declarations so far, into a program of its own. Its statements
//! become a function that takes the variables that it names and returns those that it sets.

use std::path::Path;
use std::sync::Arc;

use ori_frontend::analysis::{Completion, Description};
use ori_frontend::compile::Compilation;
use ori_frontend::interactive::{self, History, Statements, Variable};
use ori_runtime::{
    Builtin, Context, Failure, FaultKind, FileId, FunctionId, Span, Value, View,
    without_destructors,
};
use ori_syntax::Input;
use ori_syntax::diagnostic::Diagnostic;

use super::compile::{Disk, ReadError, constant_error};
use super::disasm::Listing;
use super::render::{self, Style};
use crate::engine::{Engine, Executable, Extras, Prepared};

pub struct Session {
    /// Whether a value is shown with its type.
    pub shows_types: bool,
    engine: Engine,
    context: Context,
    style: Style,
    history: History,
    inputs: usize,
    /// Oldest first.
    variables: Vec<(Variable, Value)>,
    /// The programs of the inputs whose functions a value may still refer to, one after another.
    code: Arc<Prepared>,
    entries: Vec<FunctionId>,
}

#[derive(Default)]
pub struct Reply {
    pub shown: String,
    /// For standard error.
    pub complaints: String,
    pub has_failed: bool,
    /// Set if the input asked for the process to end.
    pub exit: Option<u8>,
}

impl Reply {
    pub fn failure(complaints: String) -> Reply {
        Reply { complaints, has_failed: true, ..Reply::default() }
    }
}

impl Session {
    pub fn new(engine: Engine, context: Context, style: Style) -> Session {
        let (history, inputs, variables, code, entries) = Default::default();
        Session {
            shows_types: true,
            engine,
            context,
            style,
            history,
            inputs,
            variables,
            code,
            entries,
        }
    }

    /// If it fails, the declarations and variables stay as they were.
    pub fn run(&mut self, text: &str) -> Reply {
        let input = self.add_input(text);
        let names_variable =
            || self.variables.iter().any(|(each, _)| interactive::mentions(text, &each.name));
        match interactive::classify(text) {
            Input::Declarations => self.declare(input),
            // Functions can use a constant, but it cannot depend on a variable or have an effect.
            Input::Immutable if !names_variable() => match self.declare(input) {
                Reply { has_failed: true, .. } => self.execute(input),
                declared => declared,
            },
            _ => self.execute(input),
        }
    }

    /// Declares all that a file does, in place of what an earlier load of it declared.
    pub fn load(&mut self, path: &Path) -> Reply {
        let bytes = match std::fs::read(path) {
            Ok(bytes) => bytes,
            Err(source) => {
                return Reply::failure(format!(
                    "error: {}",
                    ReadError { path: path.into(), source }
                ));
            }
        };
        let (name, before) = (path.display().to_string(), self.history.declarations.clone());
        let History { sources, declarations, .. } = &mut self.history;
        declarations.retain(|&file| sources.file(file).name() != name);
        let reply = match sources.add_bytes(name, bytes) {
            Ok(file) => self.declare(file),
            Err(error) => self.report(error.span().file, &[*error]),
        };
        if reply.has_failed {
            self.history.declarations = before;
        }
        reply
    }

    pub fn type_of(&mut self, text: &str) -> Reply {
        let input = self.add_input(text);
        let (_, statements, mut reply) = self.compile(input);
        if let Some(statements) = statements {
            reply.shown = format!("{}\n", statements.value_type.as_deref().unwrap_or("void"));
        }
        reply
    }

    /// What could finish the word at the end of an input, and the offset at which that word starts.
    pub fn completions(&mut self, text: &str) -> (usize, Vec<Completion>) {
        let start = text.trim_end_matches(|c: char| c.is_ascii_alphanumeric() || c == '_').len();
        let variables: Vec<_> = self.variables.iter().map(|(each, _)| each).collect();
        let mut completions = self.history.completions(text, &variables, &Disk);
        completions.retain(|completion| completion.text.starts_with(&text[start..]));
        (start, completions)
    }

    /// Shows the declaration of `name`, `value.name`, `Type.name` or `std.module.name`.
    pub fn document(&mut self, path: &str) -> Reply {
        let path = path.trim_start_matches(['@', '$']);
        let text = match path.rsplit_once('.') {
            Some((module, name)) if module.starts_with("std.") => format!("use {module} {{ {name}"),
            _ => path.to_owned(),
        };
        let (start, completions) = self.completions(&text);
        let found = completions.into_iter().find(|completion| completion.text == text[start..]);
        match found.map(|found| found.description).filter(|found| !found.signature.is_empty()) {
            Some(Description { signature, comment, .. }) => Reply {
                shown: format!("{signature}\n{}", render::indented(&comment, 2)),
                ..Reply::default()
            },
            None => Reply::failure(format!("error: no declaration of `{path}` is in scope")),
        }
    }

    pub fn disassemble(&mut self, name: &str) -> Reply {
        let name = name.trim_start_matches('@');
        let Compilation { program, entries, .. } =
            self.history.declare(None, name.rsplit('.').next().unwrap_or(name), &Disk);
        let prepared =
            program.and_then(|program| Prepared::new(program).ok()).filter(|_| !entries.is_empty());
        let sources = &self.history.sources;
        let listing = Listing { function: Some(name), ..Listing::default() };
        match prepared.map(|code| listing.of(&code, &entries, sources)) {
            Some(Ok(shown)) if !shown.is_empty() => Reply { shown, ..Reply::default() },
            Some(Err(fault)) => Reply::failure(format!("error: {fault}")),
            _ => Reply::failure(format!("error: there is no function `{name}`, or it is generic")),
        }
    }

    /// Drops the variables, as the end of a block would.
    pub fn end(&mut self) -> Reply {
        if !self.variables.iter().any(|(_, value)| may_hold_code(value)) {
            return Reply::default();
        }
        let input = self.add_input("()");
        let leftovers = self.variables.drain(..).map(|(_, value)| value).collect();
        self.execute_and_discard(input, leftovers)
    }

    fn add_input(&mut self, text: &str) -> FileId {
        self.inputs += 1;
        self.history.sources.add(format!("<input {}>", self.inputs), text.to_owned())
    }

    fn declare(&mut self, input: FileId) -> Reply {
        let mut compilation = self.history.declare(Some(input), "", &Disk);
        if let Some(Err(failed)) = compilation.program.take().map(Prepared::new) {
            compilation.diagnostics.push(constant_error(&failed.0, &failed.1));
        }
        let reply = self.report(input, &compilation.diagnostics);
        if !reply.has_failed {
            self.history.declarations.push(input);
        }
        reply
    }

    /// Every error, and the warnings about this input.
    fn report(&self, input: FileId, diagnostics: &[Diagnostic]) -> Reply {
        let shown = diagnostics.iter().filter(|each| each.is_error() || each.span().file == input);
        let shown: Vec<_> = shown.map(|each| self.without_wrapper(each.clone(), input)).collect();
        let shown: Vec<_> = shown.iter().collect();
        Reply {
            complaints: render::diagnostics(&self.history.sources, &shown, self.style)
                .trim_end()
                .to_owned(),
            has_failed: shown.iter().any(|each| each.is_error()),
            ..Reply::default()
        }
    }

    /// Makes a message about the function around an input into one about the input.
    fn without_wrapper(&self, mut diagnostic: Diagnostic, input: FileId) -> Diagnostic {
        diagnostic.primary.span = self.visible(diagnostic.primary.span, input);
        diagnostic.secondary.retain(|label| self.visible(label.span, input) == label.span);
        let typed = self.history.sources.file(input).text();
        let is_fit = |text: &String| !text.contains("__") || typed.contains("__");
        diagnostic.notes.retain(is_fit);
        diagnostic.hint = diagnostic.hint.filter(is_fit);
        for name in ["`@__input`", "`__input`"] {
            diagnostic.message = diagnostic.message.replace(name, "this input");
        }
        diagnostic
    }

    /// The span itself, or the whole input for a span in the function around it.
    fn visible(&self, span: Span, input: FileId) -> Span {
        let sources = &self.history.sources;
        if sources.file(span.file).name() != interactive::GENERATED_FILE {
            return span;
        }
        Span { file: input, start: 0, end: sources.file(input).text().len() as u32 }
    }

    fn compile(&mut self, input: FileId) -> (Compilation, Option<Statements>, Reply) {
        let (variables, mut stale) =
            (self.variables.iter().map(|(each, _)| each).collect::<Vec<_>>(), Vec::new());
        let (compilation, statements) =
            self.history.statements(input, &variables, &mut stale, &Disk);
        let mut reply = self.report(input, &compilation.diagnostics);
        for name in &stale {
            reply.complaints.insert_str(
                0,
                &format!("note: `{name}` is gone, because its type has been declared anew\n"),
            );
        }
        without_destructors(|| self.variables.retain(|(each, _)| !stale.contains(&each.name)));
        (compilation, statements, reply)
    }

    fn execute(&mut self, input: FileId) -> Reply {
        self.execute_and_discard(input, Vec::new())
    }

    fn execute_and_discard(&mut self, input: FileId, leftovers: Vec<Value>) -> Reply {
        let (compilation, statements, mut reply) = self.compile(input);
        let Some((program, statements)) = compilation.program.zip(statements) else { return reply };
        let (before, known_entries) = (self.code.program.extent(), self.entries.len());
        let [run, show, discard] =
            [statements.run, statements.show, statements.discard].map(|id| id + before.functions);
        self.entries.extend([run, show, discard]);

        let outcome = match self.change_code(|code| code.append(program)) {
            Ok(()) => self.call(&statements, [run, show, discard], leftovers),
            Err(failed) => Err(failed.failure),
        };
        let flushed = self.context.flush().map_err(Failure::from);
        match outcome.and_then(|shown| flushed.map(|()| shown)) {
            Ok(shown) => reply.shown = shown,
            Err(failure) if let FaultKind::Exit(status) = failure.fault.kind() => {
                reply.exit = Some(status as u8)
            }
            Err(mut failure) => {
                for frame in &mut failure.trace {
                    frame.span = self.visible(frame.span, input);
                }
                let text = render::failure(
                    &self.history.sources,
                    &self.code.program,
                    &failure,
                    self.style,
                );
                reply = Reply::failure([reply.complaints, text].join("\n").trim_start().to_owned());
            }
        }
        // Even a failed input can leave a closure behind, in a channel or a handler's state.
        if !self.keeps_code(&statements) {
            self.change_code(|code| code.truncate(before));
            self.entries.truncate(known_entries);
        }
        reply
    }

    /// Gives the text to show.
    fn call(
        &mut self,
        statements: &Statements,
        [run, show, discard]: [FunctionId; 3],
        mut leftovers: Vec<Value>,
    ) -> Result<String, Failure> {
        let extras = Extras { checkpoints: self.context.interrupt.is_some(), probe: false };
        let executable =
            Executable::with_extras(self.code.clone(), self.engine, &self.entries, extras)?;
        let mut args = Vec::new();
        for (name, is_given_away) in &statements.taken {
            let position = self.variables.iter().position(|(each, _)| each.name == *name);
            args.extend(position.map(|at| {
                if *is_given_away {
                    self.variables.remove(at).1
                } else {
                    self.variables[at].1.clone()
                }
            }));
        }
        let result = executable.call(run, args, &mut self.context)?;
        let mut parts = result.fields().iter().cloned();
        let (value, returned) =
            (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
        drop(result);

        for (variable, value) in statements.returned.iter().zip(returned.fields()) {
            match self.variables.iter_mut().find(|(each, _)| each.name == variable.name) {
                Some(known) => {
                    leftovers.push(std::mem::replace(known, (variable.clone(), value.clone())).1)
                }
                None => self.variables.push((variable.clone(), value.clone())),
            }
        }
        drop(returned);
        let mut shown = String::new();
        if let Some(ty) = &statements.value_type {
            let text = executable.call(show, vec![value.clone()], &mut self.context)?;
            let ty = if self.shows_types { format!(" : {ty}") } else { String::new() };
            shown = format!("{}{ty}\n", text.text());
        }
        leftovers.push(value);
        // Only Ori code runs destructors, so `discard` has to hold the last reference to each.
        let cell = Builtin::CellNew.native()(&mut self.context, &mut [Value::tuple(leftovers)])?;
        executable.call(discard, vec![cell], &mut self.context)?;
        Ok(shown)
    }

    /// Whether a variable may now refer to the functions of these statements.
    fn keeps_code(&self, statements: &Statements) -> bool {
        let is_named = |name: &str| {
            statements.taken.iter().any(|(taken, _)| taken == name)
                || statements.returned.iter().any(|each| each.name == name)
        };
        self.variables.iter().any(|(each, value)| is_named(&each.name) && may_hold_code(value))
    }

    /// Between inputs nothing else holds the code.
    fn change_code<R>(&mut self, change: impl FnOnce(&mut Prepared) -> R) -> R {
        let mut code = Arc::into_inner(std::mem::take(&mut self.code)).unwrap_or_default();
        let result = change(&mut code);
        self.code = Arc::new(code);
        result
    }
}

/// Whether there is a closure, an object or a destructor in the value, or may be.
fn may_hold_code(value: &Value) -> bool {
    let (mut pending, mut seen) = (vec![value.clone()], std::collections::HashSet::new());
    while let Some(value) = pending.pop() {
        match value.view() {
            View::Function(..) | View::Object(_) | View::Opaque(_) => return true,
            View::Record(_, visible) if visible.len() < value.fields().len() => return true,
            View::Wrapped(_, inner) => pending.push(inner.clone()),
            _ if !value.is_on_heap() || !seen.insert(value.bits()) => {}
            View::Record(_, parts) => pending.extend(parts.iter().cloned()),
            View::List(items) => pending.extend(items.iter().map(|item| item.clone())),
            View::Map(table) | View::Set(table) => {
                pending.extend(table.parts().map(|part| part.clone()))
            }
            _ => {}
        }
    }
    false
}

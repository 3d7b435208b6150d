//! Line coverage: which statements of each function and method the tests ran.
//!
//! Each test file is a program of its own, and the IR holds only the functions that its tests
//! reach. So the functions come from the syntax of the files, and the counts from all the programs.

mod probes;

use std::collections::BTreeMap;
use std::fmt::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use ori_frontend::compile::Loader;
use ori_syntax::ast::{self, ImplKind, ItemKind};
use ori_syntax::source::{SourceFile, SourceMap};
use ori_syntax::{FileId, Mode, Names};
pub use probes::Probes;

use super::compile::Disk;
use super::render::counted;

/// The counts for a set of files, each known by its canonical path.
#[derive(Default)]
pub struct Coverage(BTreeMap<PathBuf, FileCounts>);

struct FileCounts {
    name: String,
    text: String,
    /// How often the statement at each range of bytes ran.
    counts: BTreeMap<(u32, u32), u64>,
}

/// One function or method, with all of its clauses.
struct FunctionCoverage {
    name: String,
    line: u32,
    calls: u64,
}

struct FileCoverage<'c> {
    name: &'c str,
    functions: Vec<FunctionCoverage>,
    /// How often each line that starts a statement ran.
    lines: BTreeMap<u32, u64>,
}

impl Coverage {
    /// The counts of one program, for its own file and for each of the user's that it reaches.
    pub fn of(sources: &SourceMap, root: &Path, probes: Option<&Probes>) -> Coverage {
        let mut coverage = Coverage::default();
        // A file without tests has no probes, and counts all the same.
        let mut own = SourceMap::default();
        let bytes = Disk.load(root).unwrap_or_default();
        if let Ok(file) = own.add_bytes(root.display().to_string(), bytes) {
            coverage.file(own.file(file));
        }
        let counts: Vec<_> = probes.into_iter().flat_map(Probes::counts).collect();
        for counts in counts.chunk_by(|a, b| a.0.file == b.0.file) {
            let source = sources.file(counts[0].0.file);
            if !source.name().starts_with('<') {
                let ranges = counts.iter().map(|(span, count)| ((span.start, span.end), *count));
                coverage.file(source).counts.extend(ranges);
            }
        }
        coverage
    }

    fn file(&mut self, source: &SourceFile) -> &mut FileCounts {
        self.0.entry(Disk.identify(Path::new(source.name()))).or_insert_with(|| FileCounts {
            name: source.name().to_owned(),
            text: source.text().to_owned(),
            counts: BTreeMap::new(),
        })
    }

    pub fn merge(&mut self, other: Coverage) {
        for (path, mut file) in other.0 {
            let counts = std::mem::take(&mut file.counts);
            let known = self.0.entry(path).or_insert(file);
            for (range, count) in counts {
                *known.counts.entry(range).or_default() += count;
            }
        }
    }

    /// For each file, the share of its lines that ran, and those that did not.
    pub fn report(&self) -> String {
        let (mut text, mut all_hit, mut all) = ("Lines:\n".to_owned(), 0, 0);
        for file in self.files() {
            let hit = file.lines.values().filter(|&&count| count > 0).count();
            (all_hit, all) = (all_hit + hit, all + file.lines.len());
            let missed = missed_lines(&file.lines);
            let _ = writeln!(text, "  {}: {}{missed}", file.name, share(hit, file.lines.len()));
            for function in file.functions.iter().filter(|function| function.calls == 0) {
                let _ =
                    writeln!(text, "    NEVER RUN: {} at line {}", function.name, function.line);
            }
        }
        text + &format!("  {} ran\n\n", share(all_hit, all))
    }

    /// A trace file, as `genhtml` and coverage services read it.
    pub fn lcov(&self) -> String {
        let mut text = String::new();
        for FileCoverage { name, functions, lines } in self.files() {
            let _ = writeln!(text, "TN:\nSF:{name}");
            text.extend(functions.iter().map(|each| format!("FN:{},{}\n", each.line, each.name)));
            text.extend(
                functions.iter().map(|each| format!("FNDA:{},{}\n", each.calls, each.name)),
            );
            let called = functions.iter().filter(|function| function.calls > 0).count();
            let _ = writeln!(text, "FNF:{}\nFNH:{called}", functions.len());
            text.extend(lines.iter().map(|(line, count)| format!("DA:{line},{count}\n")));
            let hit = lines.values().filter(|&&count| count > 0).count();
            let _ = writeln!(text, "LF:{}\nLH:{hit}\nend_of_record", lines.len());
        }
        text
    }

    /// A file that has only tests is left out.
    fn files(&self) -> impl Iterator<Item = FileCoverage<'_>> {
        self.0.values().map(FileCounts::by_line).filter(|file| !file.lines.is_empty())
    }
}

impl FileCounts {
    fn by_line(&self) -> FileCoverage<'_> {
        let mut sources = SourceMap::default();
        let file = sources.add("", self.text.clone());
        let source = sources.file(file);
        let (mut functions, mut lines) = (Vec::<FunctionCoverage>::new(), BTreeMap::new());
        for (name, start, body) in bodies(file, &self.text) {
            let counts = self.counts.range((body.start, 0)..(body.end, 0));
            // No statement runs before the first, which is the outermost of those that start first.
            let first = counts.clone().min_by_key(|&(&(start, end), _)| (start, u32::MAX - end));
            if first.is_none() {
                lines.extend(lines_of_code(source, body).map(|line| (line, 0)));
            }
            for (&(start, _), &count) in counts {
                let known = lines.entry(source.line_of(start)).or_default();
                *known = count.max(*known);
            }
            let calls = first.map_or(0, |(_, &count)| count);
            match functions.last_mut().filter(|last| last.name == name) {
                Some(earlier_clauses) => earlier_clauses.calls += calls,
                None => {
                    functions.push(FunctionCoverage { name, line: source.line_of(start), calls })
                }
            }
        }
        FileCoverage { name: &self.name, functions, lines }
    }
}

/// The name, start and body of each function and method that is no test and does something.
fn bodies(file: FileId, text: &str) -> Vec<(String, u32, Range<u32>)> {
    let arena = bumpalo::Bump::new();
    let module = ori_syntax::parse(&Names::new(&arena), file, text, Mode::User, &mut Vec::new());
    let mut found = Vec::new();
    let mut add = |prefix: &str, function: &ast::Function| {
        let Some(body) = function.body.map(|body| body.span.start..body.span.end) else { return };
        if text[body.start as usize..body.end as usize].contains(char::is_alphanumeric) {
            found.push((format!("{prefix}{}", function.name.name), function.name.span.start, body));
        }
    };
    for item in module.items {
        let (owner, methods) = match item.kind {
            ItemKind::Function(function) => {
                if function.tests.is_none() && !function.name.name.starts_with("test_") {
                    add("@", function);
                }
                continue;
            }
            ItemKind::Trait(declared) => (declared.name.span, declared.methods),
            ItemKind::Impl(block) => match block.kind {
                ImplKind::Inherent { subject: owner }
                | ImplKind::Trait { subject: owner, .. }
                | ImplKind::Default { implemented: owner }
                | ImplKind::Extension { subject: owner } => (owner.span, block.methods),
            },
            _ => continue,
        };
        // In LCOV a comma ends a name.
        let owner = text[owner.start as usize..owner.end as usize].replace([',', '\n'], "");
        methods.iter().for_each(|method| add(&format!("{owner}."), &method.function));
    }
    found
}

/// A body that no test reaches was never compiled, so its statements are told from its text.
fn lines_of_code(source: &SourceFile, body: Range<u32>) -> impl Iterator<Item = u32> {
    let text = &source.text()[body.start as usize..body.end as usize];
    let is_code = |line: &str| {
        let code = line.split("//").next().unwrap_or_default();
        code.replace("else", "").contains(char::is_alphanumeric)
    };
    let numbered = (source.line_of(body.start)..).zip(text.lines());
    numbered.filter(move |(_, line)| is_code(line)).map(|(number, _)| number)
}

/// Such as `; not run: 4, 10-12`.
fn missed_lines(lines: &BTreeMap<u32, u64>) -> String {
    let lines: Vec<_> = lines.iter().map(|(&line, &count)| (line, count == 0)).collect();
    let runs = lines.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1);
    let ranges: Vec<_> = runs
        .map(|run| match run {
            [(first, _), .., (last, _)] => format!("{first}-{last}"),
            _ => run[0].0.to_string(),
        })
        .collect();
    if ranges.is_empty() { String::new() } else { format!("; not run: {}", ranges.join(", ")) }
}

/// Rounds down, so that only full coverage shows as 100%.
fn share(hit: usize, all: usize) -> String {
    format!("{hit} of {} ({}%)", counted(all, "line"), (hit * 100).checked_div(all).unwrap_or(100))
}

//! The long text of each diagnostic code, for `ori --explain` and `docs/errors.md`.

use ori_syntax::diagnostic::Code;

const INTRODUCTION: &str = "# Errors and warnings

`ori --explain CODE` prints a section of this page. A code that starts with `W` is a warning: it does not
stop the program from running, unless `--deny-warnings` is given.
";

/// Accepts `E2001`, `e2001` and `2001`.
pub fn explanation(code: &str) -> Option<String> {
    Code::parse(code).map(section)
}

/// The text of `docs/errors.md`.
pub fn page() -> String {
    let sections = Code::ALL.iter().map(|&code| format!("\n## {}\n", section(code)));
    INTRODUCTION.to_owned() + &sections.collect::<String>()
}

fn section(code: Code) -> String {
    format!("{code}: {}\n\n{}", code.title(), code.explanation())
}

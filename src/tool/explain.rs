//! The long text of each diagnostic code, which is its section of `docs/errors.md`.

const PAGE: &str = include_str!("../../docs/errors.md");

/// Accepts `E2001`, `e2001` and `2001`.
pub fn explanation(code: &str) -> Option<&'static str> {
    let code = code.to_ascii_uppercase();
    let is_wanted = |known: &str| known == code || known.strip_prefix('E') == Some(&code);
    let mut sections = PAGE.split("\n## ").skip(1);
    sections.find(|section| section.split(':').next().is_some_and(is_wanted)).map(str::trim_end)
}

//! Cuts lines into the REPL's inputs, whether they were typed one by one or came all at once.

use std::collections::VecDeque;

use ori_frontend::interactive::classify;
use ori_syntax::{FileId, Input};

/// No input starts with one of these, so a line that does goes on with the one before it.
const CONTINUATIONS: [&str; 22] = [
    ".", "|>", "|", "||", "&", "&&", "??", "+", "*", "/", "%", "=", "==", "!=", "->", "then",
    "else", "do", "yield", "in", "uses", "where",
];

#[derive(Default)]
pub struct Inputs {
    /// The lines of an unfinished input.
    begun: String,
    /// The lines that nothing has looked at yet.
    waiting: VecDeque<String>,
}

impl Inputs {
    /// Adds one line or several.
    pub fn push(&mut self, text: &str) {
        let text = text.replace("\r\n", "\n");
        self.waiting.extend(text.split(['\n', '\r']).map(str::to_owned));
    }

    /// The lines so far of an unfinished input.
    pub fn begun(&self) -> &str {
        &self.begun
    }

    fn is_begun(&self) -> bool {
        !self.begun.is_empty()
    }

    /// The next whole input, unless that needs more lines.
    pub fn pop(&mut self) -> Option<String> {
        while let Some(line) = self.waiting.pop_front() {
            if !self.is_begun() && line.trim().is_empty() {
                continue;
            } else if !self.is_begun() && line.trim_start().starts_with(':') {
                return Some(line);
            }
            self.begun += &(line + "\n");
            if !self.waiting.front().is_some_and(|next| is_continuation(next))
                && !is_only_comments(&self.begun)
                && classify(&self.begun) != Input::Unfinished
            {
                let mut input = std::mem::take(&mut self.begun);
                if let Some(at) = end_of_declarations(&input) {
                    self.waiting.push_front(input.split_off(at).trim().to_owned());
                }
                return Some(input.trim_end().to_owned());
            }
            // A comment stays with a declaration that came with it, but waits for none.
            if self.waiting.is_empty() && is_only_comments(&self.begun) {
                self.begun.clear();
            }
        }
        None
    }

    /// The unfinished input, when no more lines will come.
    pub fn finish(&mut self) -> Option<String> {
        self.is_begun().then(|| std::mem::take(&mut self.begun).trim_end().to_owned())
    }
}

fn is_only_comments(text: &str) -> bool {
    text.lines().map(str::trim).all(|line| line.is_empty() || line.starts_with("//"))
}

fn is_continuation(line: &str) -> bool {
    words(line).first().is_some_and(|(word, _)| CONTINUATIONS.contains(word))
}

/// Where statements start in an input such as `use std.math { sqrt }; sqrt(x: 2.0)`.
fn end_of_declarations(input: &str) -> Option<usize> {
    if classify(input) != Input::Declarations {
        return None;
    }
    let mut depth = 0;
    words(input).windows(2).find_map(|pair| {
        let ((word, end), (next, _)) = (pair[0], pair[1]);
        depth +=
            i32::from(matches!(word, "(" | "[" | "{")) - i32::from(matches!(word, ")" | "]" | "}"));
        let is_end = word == ";" && depth == 0 && !next.is_empty();
        (is_end && classify(&input[end..]) != Input::Declarations).then_some(end)
    })
}

/// The text of each token, and where it ends.
fn words(text: &str) -> Vec<(&str, usize)> {
    let tokens = ori_syntax::tokenize(FileId::new(0), text, &mut Vec::new());
    let ranges = tokens.iter().map(|token| token.start as usize..token.end as usize);
    ranges.map(|range| (&text[range.clone()], range.end)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cut(text: &str) -> Vec<String> {
        let mut inputs = Inputs::default();
        inputs.push(text);
        std::iter::from_fn(|| inputs.pop().or_else(|| inputs.finish())).collect()
    }

    #[test]
    fn a_paste_is_cut_where_typing_would_end_an_input() {
        assert_eq!(
            cut("let a = 1\r\n\r\n:type a\r[a,\n2]\n[3,"),
            ["let a = 1", ":type a", "[a,\n2]", "[3,"]
        );
    }

    #[test]
    fn a_pasted_line_can_go_on_with_the_one_before() {
        assert_eq!(
            cut("xs\n  .len()\nif a then 1\nelse 2\n-3"),
            ["xs\n  .len()", "if a then 1\nelse 2", "-3"]
        );
    }

    #[test]
    fn statements_may_follow_declarations_on_one_line() {
        assert_eq!(
            cut("@f (0) -> str = \";\"; @f (n) = { 1; \"\" }; f(0); f(1)"),
            ["@f (0) -> str = \";\"; @f (n) = { 1; \"\" };", "f(0); f(1)"]
        );
    }
}

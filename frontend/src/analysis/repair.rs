//! Makes the text that somebody is in the middle of typing into a program that parses.
//!
//! A name is put at the cursor. If that is not enough, the rest of the declaration is dropped, and
//! whatever is open at the cursor is closed:
//!
//! ```text
//! @f () = { if point.|            becomes    @f () = { if point.cursor__ then ()}
//! ```

use ori_syntax::TokenKind::*;
use ori_syntax::diagnostic::{Code, Diagnostic};
use ori_syntax::{FileId, Mode, Names, Token};

/// It is no keyword, and no program is likely to declare it.
const PLACEHOLDER: &str = "cursor__";

pub struct Repaired {
    /// The same as the original up to `offset`.
    pub text: String,
    /// Where the word at the cursor starts. A made-up name stands there now.
    pub offset: u32,
}

impl Repaired {
    /// Gives nothing if the cursor is in a comment, a string or a number.
    pub fn new(text: &str, cursor: usize) -> Option<Repaired> {
        let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
        let before = text.get(..cursor)?.trim_end_matches(is_word);
        let after = text[cursor..].trim_start_matches(is_word);
        let (head, offset) = (before.to_owned() + PLACEHOLDER, before.len() as u32);
        let tokens = tokens_of(&head)?;
        let is_number = text[before.len()..cursor].starts_with(|c: char| c.is_ascii_digit());
        let tokens = &tokens[..=tokens.iter().position(|t| t.kind == Name && t.start == offset)?];
        if is_number {
            return None;
        }
        let whole = head.clone() + after;
        if parses(&whole) {
            return Some(Repaired { text: whole, offset });
        }
        let start =
            (0..tokens.len()).rfind(|&at| starts_declaration(&head, tokens[at])).unwrap_or(0);
        let (mut ending, is_in_members) = ending(&head, &tokens[start..]);
        let rest = remainder(after, is_in_members);
        if is_in_members && rest.starts_with([' ', '\t', '}']) {
            ending.pop();
        }
        Some(Repaired { text: format!("{head}{ending}\n{rest}"), offset })
    }
}

/// The lexer drops a template that is never closed, so those are closed first.
fn tokens_of(head: &str) -> Option<Vec<Token>> {
    (0..4).find_map(|templates| {
        let (text, mut errors) = (head.to_owned() + &"}`".repeat(templates), Vec::new());
        let tokens = ori_syntax::tokenize(FileId::new(0), &text, &mut errors);
        let is_open = |error: &Diagnostic| error.code == Code::UnclosedTemplate;
        (!errors.iter().any(is_open)).then_some(tokens)
    })
}

fn parses(text: &str) -> bool {
    let (arena, mut errors) = (bumpalo::Bump::new(), Vec::new());
    ori_syntax::parse(&Names::new(&arena), FileId::new(0), text, Mode::User, &mut errors);
    !errors.iter().any(Diagnostic::is_error)
}

fn starts_declaration(text: &str, token: Token) -> bool {
    let is_unindented = token.start == 0 || text.as_bytes()[token.start as usize - 1] == b'\n';
    is_unindented && matches!(token.kind, At | Pub | Type | Trait | Impl | Def | Extend | Use)
}

/// What has been begun and has to be finished.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Open {
    /// Holds the closing bracket.
    Bracket(&'static str),
    /// The braces of a `match`.
    Arms,
    /// Holds the keyword or operator that has yet to come, after which an expression follows.
    Awaits(&'static str),
    /// What a `match` works on.
    Subject,
}

/// The text that closes all that is open after these tokens of one declaration, and whether its
/// last brace is that of an impl or trait.
fn ending(text: &str, tokens: &[Token]) -> (String, bool) {
    use Open::*;
    let has_members =
        tokens.iter().take(3).any(|token| matches!(token.kind, Impl | Trait | Extend));
    let mut open = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        let word = &text[token.start as usize..token.end as usize];
        let is_label =
            tokens.get(index + 1).is_some_and(|next| next.kind == Colon) && word != "for";
        let is_name =
            token.kind.is_word() && (is_label || index > 0 && tokens[index - 1].kind == Dot);
        let bracket = open.iter().rposition(|each| matches!(each, Bracket(_) | Arms));
        match (word, open.last().copied()) {
            _ if is_name || token.kind == TemplateText => {}
            ("@", _)
                if open.len() == usize::from(has_members) && (index < 2 || token.starts_line) =>
            {
                open.push(Awaits("="));
            }
            ("(", _) => open.push(Bracket(")")),
            ("[", _) => open.push(Bracket("]")),
            ("{", Some(Subject)) => drop(open.splice(open.len() - 1.., [Arms, Awaits("->")])),
            ("{", _) => open.push(Bracket("}")),
            ("`", _) if token.kind == TemplateOpen => open.push(Bracket("`")),
            (")" | "]" | "}" | "`", _) => open.truncate(bracket.unwrap_or(0)),
            (";", _) => open.truncate(bracket.map_or(0, |at| at + 1)),
            (",", Some(Arms)) => open.push(Awaits("->")),
            ("match", _) => open.push(Subject),
            ("let", _) => open.push(Awaits("=")),
            // Here `if` starts a filter or a guard, and `for` a further clause or an impl's type.
            ("if", Some(Awaits("do" | "=" | "->"))) | ("for", Some(Awaits("do"))) => {}
            ("for", None) if has_members => {}
            ("if", _) => open.push(Awaits("then")),
            ("for" | "while", _) => open.push(Awaits("do")),
            ("yield", Some(Awaits("do"))) => drop(open.pop()),
            (_, Some(Awaits(awaited))) if word == awaited => drop(open.pop()),
            _ => {}
        }
    }
    let finish = |open: &Open| match open {
        Bracket(closer) => (*closer).to_owned(),
        Arms => "}".to_owned(),
        Awaits(word) => format!(" {word} ()"),
        Subject => " {}".to_owned(),
    };
    (open.iter().rev().map(finish).collect(), has_members && !open.is_empty())
}

/// The text from the next declaration on, or from the next member.
fn remainder(after: &str, is_in_members: bool) -> &str {
    let resumes = |line: &str| {
        let starts =
            ["@", "#", "$", "pub ", "let $", "type ", "trait ", "impl", "def ", "extend", "use "];
        let is_member = line.starts_with('}') || line.trim_start().starts_with('@');
        starts.iter().any(|start| line.starts_with(start)) || is_in_members && is_member
    };
    after
        .match_indices('\n')
        .map(|(at, _)| &after[at + 1..])
        .find(|rest| resumes(rest))
        .unwrap_or("")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn repaired(text: &str) -> Option<String> {
        Some(Repaired::new(&text.replace('|', ""), text.find('|')?)?.text)
    }

    #[test]
    fn whatever_is_open_is_closed() {
        for text in [
            "@f () = { if g(a, [b.|",
            "@f () = { let a = 1; for x in a.| \n}\n@g () = 1;",
            "@f () = match a.|",
            "@f () = match a { 1 -> 2, Some(n) if n.le|",
            "@f () = { for x in y if x.| }",
            "@f () = print(`a {b.|",
            "@f (a: |",
            "impl A for B {\n    @f () = { a.|\n    @g () = 1;\n}\n",
            "impl B {\n    @f () = 1;\n    @g () = h(|",
            "use std.math { |",
        ] {
            let repaired = repaired(text).unwrap();
            assert!(parses(&repaired), "{repaired}");
        }
    }

    #[test]
    fn comments_strings_and_numbers_are_no_place_for_a_name() {
        for text in ["// a.|", "@f () = \"a.|\";", "@f () = `a.|`;", "@f () = 1.5|"] {
            assert_eq!(repaired(text), None, "{text}");
        }
    }
}

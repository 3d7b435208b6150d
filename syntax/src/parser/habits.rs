//! Hints for syntax that people bring from Rust, Python and TypeScript.

use super::TokenKind::{self, *};
use super::{Code, Diagnostic, Parsed, Parser, Span};
use crate::ast::{Expr, ExprKind};
use crate::diagnostic::Edit;

/// What to write instead, and the edits that do so if the tokens are enough to tell.
pub(super) type Advice = (&'static str, Vec<Edit>);

impl<'a> Parser<'a, '_> {
    /// Advice for a next token that does not fit, going by it and its neighbours.
    pub(super) fn foreign_habit(&self) -> Option<Advice> {
        self.habit_with_edits().or_else(|| {
            Some((self.habit_of_words().or_else(|| self.habit_of_brackets())?, Vec::new()))
        })
    }

    fn text_before(&self) -> &str {
        if self.at > 0 { self.text_at(self.at - 1) } else { "" }
    }

    fn habit_with_edits(&self) -> Option<Advice> {
        const LOGIC: &str = "the logical operators are `&&`, `||` and `!`";
        let (here, before) = (self.span(), self.span_at(self.at.saturating_sub(1)));
        let replace = |span, text: &str| vec![Edit::replace(span, text)];
        // The token before, with the space after it.
        let word_before = Span { end: here.start, ..before };
        Some(match (self.text_before(), self.text_at(self.at)) {
            ("return", _) => {
                let end = self.end_of_statement();
                let is_last = self.kind_at(end + usize::from(self.kind_at(end) == Semicolon))
                    == BraceClose
                    && self
                        .enclosing_bracket()
                        .is_some_and(|open| self.kind_at(open.wrapping_sub(1)) == Equal);
                let mut edits = if is_last { replace(word_before, "") } else { Vec::new() };
                edits.extend(
                    (is_last && self.kind_at(end) == Semicolon)
                        .then(|| Edit::replace(self.span_at(end), "")),
                );
                ("Ori has no `return`: a block's value is its last expression", edits)
            }
            ("mut", _) => (
                "bindings are mutable unless they start with `$`; remove the `mut`",
                replace(word_before, ""),
            ),
            (keyword @ ("var" | "const"), _) => (
                "declare a variable with `let x`, or a constant with `let $x`",
                replace(word_before, if keyword == "var" { "let " } else { "let $" }),
            ),
            ("not", _) if self.kind() != In => (LOGIC, replace(word_before, "!")),
            (_, "and") => (LOGIC, replace(here, "&&")),
            (_, "or") => (LOGIC, replace(here, "||")),
            ("f", string) if self.kind() == Str && self.is_joined(self.at) => {
                let template = format!("`{}`", string[1..string.len() - 1].replace('`', "\\`"));
                (
                    "a string that takes values goes between backticks, with no `f`",
                    replace(before.to(here), &template),
                )
            }
            ("+", "+") if self.is_joined(self.at) => {
                ("Ori has no `++`; write `x += 1`", replace(before.to(here), " += 1"))
            }
            ("==" | "!=", "=") => ("compare with `==` or `!=`", replace(here, "")),
            (_, "=>") => ("arms and lambdas use `->`", replace(here, "->")),
            (_, "::") => (
                "reach into a type or module with `.`",
                if self.peek(1) == Less { replace(here, "") } else { replace(here, ".") },
            ),
            (_, "elif" | "elsif" | "elseif") => ("write `else if`", replace(here, "else if")),
            (";", "else") => ("remove the `;` before `else`", replace(before, "")),
            ("new", _) if self.kind() == Name => (
                "Ori has no `new`; write `Point { x: 1 }`, or call a function such as `Point.new()`",
                Vec::new(),
            ),
            (_, "&") if !self.previous().is_word() => (
                "Ori has no references: every value is passed as if copied; remove the `&`",
                replace(here, ""),
            ),
            (_, "of") => ("a loop is written `for item in items do body`", replace(here, "in")),
            _ => return None,
        })
    }

    fn habit_of_words(&self) -> Option<&'static str> {
        Some(match (self.text_before(), self.text_at(self.at)) {
            ("r", next) if next.starts_with('"') => "Ori has no raw strings; double each backslash",
            ("?", _) if self.kind() != Name || self.peek(1) == Colon => {
                "a choice is written `if condition then a else b`"
            }
            ("while", "let") => {
                "Ori has no `while let`; write `loop { match value { Some(x) -> ..., None -> break } }`"
            }
            ("lambda", _) => "write a lambda as `x -> x + 1` or `(a, b) -> a + b`",
            ("throw" | "raise", _) => {
                "Ori has no exceptions: give an `Err(...)`, or stop with `panic(msg: ...)`"
            }
            ("}", "catch" | "except") => "`try { ... }` gives a `Result`; look at it with `match`",
            ("switch", _) | (_, "switch" | "case") => {
                "write `match value { pattern -> result, _ -> other }`"
            }
            ("await", _) | (_, "async") => {
                "Ori has no `async` or `await`: a function that waits says `uses Suspend`"
            }
            (_, "is" | "instanceof") => {
                "compare with `==`, or test a variant with `match` or a method such as `.is_none()`"
            }
            (_, "!") if self.previous() == Name && self.is_joined(self.at) => {
                "Ori has no macros: write `print(msg: ...)`, `[1, 2]` or `` `{value}` ``"
            }
            (_, "fn" | "func" | "function" | "fun") | ("fn" | "func" | "function" | "def", _) => {
                "declare a function as `@name (x: int) -> int = body;`"
            }
            (_, "struct" | "class" | "enum") => {
                "declare a type as `type Point = { x: int }` or `type Color = Red | Green;`"
            }
            (_, "interface") => {
                "declare the methods that types share as `trait Name { @method (self) -> int; }`"
            }
            (_, "import" | "from") => "import with `use \"./file\" { name };`",
            (_, "export") => "mark a declaration with `pub` to export it",
            _ => return None,
        })
    }

    /// Habits that are told by the bracket that they stand in.
    fn habit_of_brackets(&self) -> Option<&'static str> {
        if !matches!(self.kind(), For | Colon | Comma | Semicolon | Let) {
            return None;
        }
        let open = self.enclosing_bracket()?;
        let before = self.kind_at(open.wrapping_sub(1));
        let follows_value = before.is_closer() || matches!(before, Name | Str | SelfValue);
        let is_first_item = || {
            self.outer_tokens(open + 1)
                .take_while(|&at| at < self.at)
                .all(|at| !matches!(self.kind_at(at), Semicolon | Let | For | Equal))
        };
        Some(match (self.kind_at(open), self.kind()) {
            (BracketOpen | ParenOpen | BraceOpen, For)
                if !self.starts_line() || self.kind_at(open) == BracketOpen =>
            {
                "a comprehension is written `for x in items if condition yield value`"
            }
            (BracketOpen, Colon) if follows_value => {
                "take a part with `.slice(start:, end:)`, `.skip(count:)` or `.take(count:)`"
            }
            (BraceOpen, Comma) if is_first_item() && (!follows_value) => {
                "braces make a block or a map; make a set with `Set.from([1, 2])`"
            }
            (HoleOpen, _) => "in a template, write `{{` and `}}` for the braces themselves",
            (ParenOpen, _) if before == For => "a counted loop is written `for i in 0..n do body`",
            _ => return None,
        })
    }

    /// The index of the innermost bracket that is open at the next token, if that is near.
    fn enclosing_bracket(&self) -> Option<usize> {
        const REACH: usize = 200;
        let is_open = |&at: &usize| {
            let closer = self.token(at).closer as usize;
            matches!(self.kind_at(at), ParenOpen | BracketOpen | BraceOpen | HoleOpen)
                && (closer == 0 || closer >= self.at)
        };
        (self.at.saturating_sub(REACH)..self.at).rev().find(is_open)
    }

    /// The indices of the tokens from `first` on, passing over what is in brackets.
    fn outer_tokens(&self, first: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(first), |&at| {
            (self.kind_at(at) != End).then(|| self.after_group(at))
        })
    }

    fn end_of_statement(&self) -> usize {
        let ends = |&at: &usize| {
            matches!(self.kind_at(at), Semicolon | End) || self.kind_at(at).is_closer()
        };
        self.outer_tokens(self.at).find(ends).unwrap_or(self.at)
    }

    /// The condition of an `if` or `while`. It takes `if let` and `x in items`, to say what is
    /// wrong.
    pub(super) fn condition(&mut self) -> Parsed<&'a Expr<'a>> {
        let first = self.span();
        let is_let = self.kind() == Let;
        let condition = self.header()?;
        let error = if is_let {
            Diagnostic::error(Code::UnexpectedToken, first, "Ori has no `if let`")
                .with_hint("use `match value { Some(x) -> ..., None -> ... }`, or `let?` in a function that gives an `Option`")
        } else if self.kind() == In || (self.at_word("not") && self.peek(1) == In) {
            let (operator, negation) = (self.span(), if self.eat_word("not") { "!" } else { "" });
            self.bump();
            let items = self.header()?;
            let text = |span: Span| self.snippet(span);
            let is_simple = |expr: &Expr| {
                !matches!(
                    expr.kind,
                    ExprKind::Binary { .. } | ExprKind::Range(_) | ExprKind::Unary { .. }
                )
            };
            let receiver = if is_simple(items) {
                text(items.span).to_owned()
            } else {
                format!("({})", text(items.span))
            };
            let call = format!("{negation}{receiver}.contains({})", text(condition.span));
            let is_whole = is_simple(condition) && !matches!(items.kind, ExprKind::Binary { .. });
            let hint = if is_whole {
                format!("write `{call}`")
            } else {
                "write `items.contains(item)`".to_owned()
            };
            Diagnostic::error(Code::UnexpectedToken, operator, "`in` is no operator")
                .with_fix(hint, is_whole.then(|| Edit::replace(self.since(first), call)))
        } else {
            return Ok(condition);
        };
        self.report(error);
        Ok(self.alloc(self.node(first, ExprKind::Error)))
    }

    /// After the first name of `for i, x in ...` or `let a, b = ...`: the error, if that is what
    /// this is.
    pub(super) fn unbracketed_tuple(&mut self, first: Span, end: TokenKind) -> Parsed<()> {
        if self.kind() != Comma {
            return Ok(());
        }
        let is_part =
            |&at: &usize| matches!(self.kind_at(at), Name | Comma | Underscore | ParenOpen);
        let last = self.outer_tokens(self.at).take_while(is_part).last();
        let Some(last) = last.filter(|&last| self.kind_at(self.after_group(last)) == end) else {
            return Ok(());
        };
        let whole = first.to(self.span_at(self.after_group(last) - 1));
        let hint = format!("a tuple's pattern has parentheses: `({})`", self.snippet(whole));
        Err(self.stumble(
            self.mismatch(Code::UnexpectedToken, end.description())
                .with_fix(hint, Edit::around(whole, "(", ")")),
        ))
    }

    /// Reports `int?`, `int[]` and `int | null`, if one follows the type that began at `first`.
    pub(super) fn foreign_type_suffix(&mut self, first: Span) {
        let is_null = self.kind() == Bar
            && matches!(self.text_at(self.at + 1), "null" | "undefined" | "None");
        let (length, open, close) = match (self.kind(), self.peek(1)) {
            (Question, _) => (1, "Option<", ">"),
            (BracketOpen, BracketClose) if self.is_joined(self.at) => (2, "[", "]"),
            _ if is_null => (2, "Option<", ">"),
            _ => return,
        };
        let (inner, suffix) = (self.since(first), self.span());
        let written = format!("{open}{}{close}", self.snippet(inner));
        self.at += length;
        let error = Diagnostic::error(
            Code::ExpectedType,
            self.since(suffix),
            "a type cannot end like this",
        );
        self.report(
            error.with_fix(
                format!("write `{written}`"),
                [Edit::replace(self.since(first), written)],
            ),
        );
    }

    /// The error for a format that cannot be read, at the next token. The hole may be no hole at
    /// all, but braces that were meant as text, as in JSON or CSS.
    pub(super) fn literal_braces(&self, error: Diagnostic, value: Span) -> Diagnostic {
        let format = self.text_at(self.at);
        if !format.starts_with([' ', '"'])
            && !format.contains([',', ';'])
            && !self.text[value.start as usize..].starts_with('"')
        {
            return error;
        }
        let open =
            self.enclosing_bracket().filter(|_| self.peek(1) == HoleClose && !format.contains('{'));
        let edits = open
            .map(|open| Edit::around(self.span_at(open).to(self.span_at(self.at + 1)), "{", "}"));
        Diagnostic { message: "these braces hold no value with a format".to_owned(), ..error }
            .with_fix(
                "in a template, write `{{` and `}}` for the braces themselves",
                edits.into_iter().flatten(),
            )
    }
}

//! Text to tokens. It finds where each token ends; `literal` works out the values.

use ori_span::{FileId, Span};

use super::token::{Token, TokenKind};
use super::{Mode, outline};
use crate::diagnostic::{Code, Diagnostic};

/// How many unclosed brackets a closing one may pass over to find its own.
const BRACKET_SEARCH: usize = 8;

/// The last token is always `End`. An `Invalid` token has been reported.
pub fn tokenize(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Vec<Token> {
    tokenize_from(file, text, 0, Mode::User, diagnostics).tokens
}

/// A text's tokens, and the comments between them.
pub(super) struct Lexed {
    pub tokens: Vec<Token>,
    pub comments: Vec<Span>,
}

pub(super) fn tokenize_from(
    file: FileId,
    text: &str,
    start: usize,
    mode: Mode,
    diagnostics: &mut Vec<Diagnostic>,
) -> Lexed {
    let mut lexer = Lexer {
        keeps_comments: mode != Mode::Outline,
        comments: Vec::new(),
        file,
        text,
        at: start,
        starts_line: true,
        tokens: Vec::with_capacity((text.len() - start) / 4 + 1),
        open: Vec::new(),
        diagnostics,
    };
    if text.starts_with("#!/") || text.starts_with("#! /") {
        lexer.comment();
    }
    while lexer.skip_space() {
        let may_skip = mode == Mode::Outline && lexer.starts_line && lexer.byte(0) == b'@';
        match may_skip.then(|| outline::function_end(text, lexer.at)).flatten() {
            Some(end) => lexer.outline(end),
            None => lexer.token(),
        }
    }
    lexer.finish()
}

struct Lexer<'s> {
    file: FileId,
    text: &'s str,
    at: usize,
    starts_line: bool,
    tokens: Vec<Token>,
    keeps_comments: bool,
    comments: Vec<Span>,
    /// The brackets, templates and holes that are not closed yet, as token indices.
    open: Vec<usize>,
    diagnostics: &'s mut Vec<Diagnostic>,
}

impl Lexer<'_> {
    fn token(&mut self) {
        use TokenKind::*;
        let start = self.at;
        let (kind, length) = match (self.byte(0), self.byte(1)) {
            (b'b', b'\'') => return self.quoted(Byte, b'\'', 2),
            (b'\'', _) => return self.quoted(Char, b'\'', 1),
            (b'"', _) => return self.quoted(Str, b'"', 1),
            (b'a'..=b'z' | b'A'..=b'Z' | b'_', _) => return self.word(),
            (b'0'..=b'9', _) => return self.number(),
            (b'`', _) => {
                self.open_group(TemplateOpen);
                return self.template_text();
            }
            (b'(', _) => return self.open_group(ParenOpen),
            (b'[', _) => return self.open_group(BracketOpen),
            (b'{', _) => return self.open_group(BraceOpen),
            (b')', _) => return self.close_bracket(ParenOpen, ParenClose),
            (b']', _) => return self.close_bracket(BracketOpen, BracketClose),
            (b'}', _) => return self.close_bracket(BraceOpen, BraceClose),
            (b':', _) if self.innermost() == Some(HoleOpen) => return self.format_spec(),
            (b'/', b'*') => return self.block_comment(),
            (b'.', b'.') if self.byte(2) == b'.' => (Ellipsis, 3),
            (b'.', b'.') if self.byte(2) == b'=' => (DotDotEqual, 3),
            (b'.', b'.') => (DotDot, 2),
            (b':', b':') => (ColonColon, 2),
            (b'-', b'>') => (Arrow, 2),
            (b'=', b'>') => (FatArrow, 2),
            (b'=', b'=') => (EqualEqual, 2),
            (b'!', b'=') => (BangEqual, 2),
            (b'<', b'=') => (LessEqual, 2),
            (b'<', b'<') => (LessLess, 2),
            (b'*', b'*') => (StarStar, 2),
            (b'&', b'&') => (AmpAmp, 2),
            (b'|', b'|') => (BarBar, 2),
            (b'|', b'>') => (Pipe, 2),
            (b'?', b'?') => (QuestionQuestion, 2),
            (b'.', _) => (Dot, 1),
            (b',', _) => (Comma, 1),
            (b';', _) => (Semicolon, 1),
            (b':', _) => (Colon, 1),
            (b'@', _) => (At, 1),
            (b'$', _) => (Dollar, 1),
            (b'#', _) => (Hash, 1),
            (b'?', _) => (Question, 1),
            (b'=', _) => (Equal, 1),
            (b'!', _) => (Bang, 1),
            (b'<', _) => (Less, 1),
            (b'>', _) => (Greater, 1),
            (b'+', _) => (Plus, 1),
            (b'-', _) => (Minus, 1),
            (b'*', _) => (Star, 1),
            (b'/', _) => (Slash, 1),
            (b'%', _) => (Percent, 1),
            (b'&', _) => (Amp, 1),
            (b'|', _) => (Bar, 1),
            (b'^', _) => (Caret, 1),
            (b'~', _) => (Tilde, 1),
            _ => return self.stray_characters(),
        };
        self.at += length;
        self.push(kind, start);
    }

    /// A function's `@` and names, and one token for all the rest of it.
    fn outline(&mut self, end: usize) {
        while matches!(self.byte(0), b'@' | b'|') || is_word_byte(self.byte(0)) {
            self.token();
        }
        let start = std::mem::replace(&mut self.at, end);
        self.push(TokenKind::Skipped, start);
    }

    /// Passes whitespace and comments, and tells whether any text is left.
    fn skip_space(&mut self) -> bool {
        loop {
            match self.byte(0) {
                b' ' | b'\t' | b'\r' => self.at += 1,
                b'\n' => {
                    self.at += 1;
                    self.starts_line = true;
                }
                b'/' if self.byte(1) == b'/' => self.comment(),
                _ => return self.at < self.text.len(),
            }
        }
    }

    /// Takes the rest of the line.
    fn comment(&mut self) {
        let start = self.at;
        self.at = self.text[self.at..].find('\n').map_or(self.text.len(), |end| self.at + end);
        if self.keeps_comments {
            self.comments.push(self.span(start));
        }
    }

    fn word(&mut self) {
        let start = self.at;
        self.skip_while(is_word_byte);
        let kind = match &self.text[start..self.at] {
            "_" => TokenKind::Underscore,
            word => TokenKind::of_word(word),
        };
        self.push(kind, start);
    }

    /// Takes any letters that follow too, so that `12abc` is one bad number.
    fn number(&mut self) {
        let start = self.at;
        let is_digit = |byte: u8| byte.is_ascii_digit() || byte == b'_';
        self.skip_while(is_digit);
        // `pair.0.1` is two fields.
        let is_field = self.tokens.last().is_some_and(|token| token.kind == TokenKind::Dot);
        if !is_field && self.byte(0) == b'.' && self.byte(1).is_ascii_digit() {
            self.at += 1;
            self.skip_while(is_digit);
        }
        if let (b'e' | b'E', b'+' | b'-', b'0'..=b'9') = (self.byte(0), self.byte(1), self.byte(2))
        {
            self.at += 2;
        }
        self.skip_while(is_word_byte);
        self.push(TokenKind::Number, start);
    }

    fn quoted(&mut self, kind: TokenKind, quote: u8, opening_length: usize) {
        let start = self.at;
        self.at += opening_length;
        while self.at < self.text.len() && self.byte(0) != b'\n' {
            let byte = self.byte(0);
            self.at += 1;
            if byte == quote {
                return self.push(kind, start);
            }
            if byte == b'\\' && (self.byte(0) == quote || self.byte(0) == b'\\') {
                self.at += 1;
            }
        }
        let span = self.span(start);
        self.invalid(match kind {
            TokenKind::Str => {
                Diagnostic::error(Code::UnclosedString, span, "this string is never closed")
                    .with_hint("end it with `\"`; text of several lines goes between backticks")
            }
            _ => Diagnostic::error(
                Code::InvalidCharacter,
                span,
                "this character literal is never closed",
            )
            .with_hint("write one character between single quotes, as in `'a'`"),
        });
    }

    /// Runs to the next hole or the template's end.
    fn template_text(&mut self) {
        let start = self.at;
        while self.at < self.text.len() {
            match (self.byte(0), self.byte(1)) {
                (b'\\', b'u') if self.byte(2) == b'{' => {
                    self.at += 3;
                    self.skip_while(|byte| byte.is_ascii_alphanumeric());
                    self.at += usize::from(self.byte(0) == b'}');
                }
                (b'\\', b'`' | b'\\' | b'{') | (b'{', b'{') => self.at += 2,
                (b'{' | b'`', _) => break,
                _ => self.at += 1,
            }
        }
        if self.at > start {
            self.push(TokenKind::TemplateText, start);
        }
        match self.byte(0) {
            b'{' => self.open_group(TokenKind::HoleOpen),
            b'`' => self.close_group(self.open.len() - 1, TokenKind::TemplateClose),
            _ => {}
        }
    }

    fn format_spec(&mut self) {
        self.at += 1;
        let start = self.at;
        self.skip_while(|byte| !matches!(byte, b'}' | b'`' | b'\n'));
        self.push(TokenKind::FormatSpec, start);
    }

    fn open_group(&mut self, kind: TokenKind) {
        self.open.push(self.tokens.len());
        self.at += 1;
        self.push(kind, self.at - 1);
    }

    fn close_bracket(&mut self, opener: TokenKind, kind: TokenKind) {
        for (depth, &index) in self.open.iter().enumerate().rev().take(BRACKET_SEARCH) {
            match self.tokens[index].kind {
                TokenKind::HoleOpen if kind == TokenKind::BraceClose => {
                    self.close_group(depth, TokenKind::HoleClose);
                    return self.template_text();
                }
                TokenKind::HoleOpen => break,
                found if found == opener => return self.close_group(depth, kind),
                _ => {}
            }
        }
        self.at += 1;
        self.push(kind, self.at - 1);
    }

    fn close_group(&mut self, depth: usize, kind: TokenKind) {
        self.tokens[self.open[depth]].closer = self.tokens.len() as u32;
        self.open.truncate(depth);
        self.at += 1;
        self.push(kind, self.at - 1);
    }

    fn innermost(&self) -> Option<TokenKind> {
        self.open.last().map(|&index| self.tokens[index].kind)
    }

    fn block_comment(&mut self) {
        let span = Span { end: self.at as u32 + 2, ..self.span(self.at) };
        let error = Diagnostic::error(Code::UnexpectedCharacter, span, "Ori has no block comments");
        self.diagnostics.push(error.with_hint("start each line of the comment with `//`"));
        self.at = self.text[self.at..].find("*/").map_or(self.text.len(), |end| self.at + end + 2);
    }

    fn stray_characters(&mut self) {
        let start = self.at;
        let Some(first) = self.text[start..].chars().next() else { return };
        self.at += first.len_utf8();
        let hint = match first {
            '“' | '”' | '„' => "write strings between straight quotes: `\"`",
            '‘' | '’' => "write characters between straight quotes: `'`",
            '−' | '–' | '—' => "write a minus sign as `-`",
            _ if first.is_whitespace() => "replace it with an ordinary space",
            _ if first.is_alphabetic() => "a name may hold only ASCII letters, digits and `_`",
            _ => "outside strings and comments, remove it",
        };
        let message =
            format!("unexpected character `{}` (U+{:04X})", first.escape_debug(), first as u32);
        self.skip_while(|byte| !byte.is_ascii() || is_word_byte(byte));
        self.invalid(
            Diagnostic::error(Code::UnexpectedCharacter, self.span(start), message).with_hint(hint),
        );
    }

    fn finish(mut self) -> Lexed {
        let is_template = |&index: &usize| self.tokens[index].kind == TokenKind::TemplateOpen;
        if let Some(template) = self.open.iter().copied().find(is_template) {
            // Whatever came after it was read inside out, and would only give false errors.
            let Token { start, end, .. } = self.tokens[template];
            let file = self.file;
            while self
                .diagnostics
                .pop_if(|d| d.span().file == file && d.span().start > start)
                .is_some()
            {}
            self.tokens.truncate(template);
            let span = Span { file, start, end };
            self.invalid(
                Diagnostic::error(
                    Code::UnclosedTemplate,
                    span,
                    "this template string is never closed",
                )
                .with_hint("end it with a backtick, close each `{`, and write a brace as `{{`"),
            );
        }
        // An error about the end of the file points just past the last token.
        self.at = self.tokens.last().map_or(0, |token| token.end as usize);
        self.starts_line = true;
        self.push(TokenKind::End, self.at);
        Lexed { tokens: self.tokens, comments: self.comments }
    }

    fn invalid(&mut self, error: Diagnostic) {
        self.push(TokenKind::Invalid, error.span().start as usize);
        self.diagnostics.push(error);
    }

    fn push(&mut self, kind: TokenKind, start: usize) {
        let starts_line = std::mem::take(&mut self.starts_line);
        let (start, end) = (start as u32, self.at as u32);
        self.tokens.push(Token { kind, starts_line, start, end, closer: 0 });
    }

    fn span(&self, start: usize) -> Span {
        Span { file: self.file, start: start as u32, end: self.at as u32 }
    }

    /// Zero past the end.
    fn byte(&self, ahead: usize) -> u8 {
        self.text.as_bytes().get(self.at + ahead).copied().unwrap_or(0)
    }

    fn skip_while(&mut self, keep: impl Fn(u8) -> bool) {
        let rest = &self.text.as_bytes()[self.at..];
        self.at += rest.iter().position(|&byte| !keep(byte)).unwrap_or(rest.len());
    }
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

//! Operands: names, literals, collections and lambdas.

use super::TokenKind::*;
use super::{Code, Diagnostic, Parsed, Parser, Scratch, Span};
use crate::ast::{
    self, Element, ExprKind, FieldInit, Ident, Literal, MapEntry, Sugar, TemplatePart, TypeKind,
};
use crate::diagnostic::Edit;
use crate::literal::{self, Quoting};

impl<'a> Parser<'a, '_> {
    pub(super) fn primary(&mut self) -> Parsed<ExprKind<'a>> {
        let allows_lambda = !self.restrictions.reserves_arrow;
        match self.kind() {
            Name | Underscore | ParenOpen
                if allows_lambda && self.kind_at(self.after_group(self.at)) == Arrow =>
            {
                self.lambda()
            }
            Name | SelfType => self.starting_with_name(),
            SelfValue => Ok(ExprKind::Name(self.bump_ident())),
            With if self.peek(1) == ParenOpen => Ok(ExprKind::Name(self.bump_ident())),
            Dollar => {
                let sigil = self.bump();
                let ident = self.name("a name after `$`")?;
                Ok(ExprKind::Name(Ident { span: sigil.to(ident.span), ..ident }))
            }
            Hash if self.index_depth > 0 => {
                self.bump();
                Ok(ExprKind::Length)
            }
            Void => {
                self.bump();
                Ok(ExprKind::Sugar(Sugar::Void))
            }
            TemplateOpen => self.template(),
            ParenOpen => match self.delimited(ParenOpen, Self::expr)? {
                [only] if self.kind_at(self.at - 2) != Comma => {
                    Ok(ExprKind::Sugar(Sugar::Parenthesized(only)))
                }
                elements => Ok(ExprKind::Tuple(elements)),
            },
            BracketOpen => {
                let element =
                    |p: &mut Self| Ok(Element { is_spread: p.eat(Ellipsis), value: p.expr()? });
                self.delimited(BracketOpen, element).map(ExprKind::List)
            }
            BraceOpen if self.at_map() => {
                self.delimited(BraceOpen, Self::map_entry).map(ExprKind::Map)
            }
            BraceOpen => self.block().map(ExprKind::Block),
            Unsafe => {
                self.bump();
                self.block().map(ExprKind::Unsafe)
            }
            Let => self.binding(false),
            If => self.conditional(),
            Match => self.match_expr(),
            For => self.for_expr(),
            Loop => self.loop_expr(),
            Break | Continue => self.jump(),
            With => self.provision(),
            kind if kind.is_literal() => self.literal().map(ExprKind::Literal),
            kind => {
                let mut error = self.mismatch(Code::ExpectedExpression, "an expression");
                let hint = match kind {
                    Hash => Some("`#` is the length only inside `[...]`; comments start with `//`"),
                    At => Some("`@` only declares a function; call it by its bare name"),
                    Bar | BarBar => Some("write a lambda as `x -> x + 1` or `() -> 1`"),
                    Dot if self.peek(1) == Number => Some("write a digit before the point: `0.5`"),
                    _ => None,
                };
                error.hint = error.hint.or(hint.map(str::to_owned));
                Err(self.stumble(error))
            }
        }
    }

    fn starting_with_name(&mut self) -> Parsed<ExprKind<'a>> {
        match self.text_at(self.at) {
            "while" if self.at_while_loop() => return self.while_loop(),
            "handler" if self.handler_brace().is_some_and(|brace| self.is_key(brace + 1)) => {
                return self.handler();
            }
            "try" if self.peek(1) == BraceOpen => {
                self.bump();
                return self.block().map(ExprKind::Try);
            }
            "block" if self.is_label(self.at + 1) && self.peek(3) == BraceOpen => {
                self.at += 2;
                let label = self.bump_ident();
                return Ok(ExprKind::LabelledBlock { label, body: self.block()? });
            }
            _ => {}
        }
        if self.struct_literal_brace().is_some() {
            let ty = self.named_type()?;
            let fields = self.delimited(BraceOpen, Self::field_init)?;
            return Ok(ExprKind::Struct { ty: self.alloc(ty), fields });
        }
        let ident = self.bump_ident();
        if self.at_static_type_args() {
            return self.generic_type_expr(&[ident]);
        }
        Ok(ExprKind::Name(ident))
    }

    /// The `<int>` of `Bag<int>.new()`.
    pub(super) fn generic_type_expr(&mut self, path: &[Ident<'a>]) -> Parsed<ExprKind<'a>> {
        let kind = TypeKind::Named { path: self.slice(path), args: self.type_args()? };
        Ok(ExprKind::Type(self.alloc(ast::Type { kind, span: self.since(path[0].span) })))
    }

    fn lambda(&mut self) -> Parsed<ExprKind<'a>> {
        let has_parens = self.kind() == ParenOpen;
        let params = if has_parens {
            self.delimited(ParenOpen, Self::lambda_param)?
        } else {
            let param = self.lambda_param()?;
            self.slice(&[param])
        };
        self.expect(Arrow)?;
        let mut result = None;
        if has_parens && self.at_lambda_result() {
            result = Some(self.type_ref()?);
            self.expect(Equal)?;
        }
        let body = self.expr_ref()?;
        Ok(ExprKind::Lambda(self.alloc(ast::Lambda { params, has_parens, result, body })))
    }

    fn lambda_param(&mut self) -> Parsed<ast::Param<'a>> {
        let pattern = self.pattern()?;
        let ty = self.after(Colon, Self::type_ref)?;
        let span = self.since(pattern.span);
        Ok(ast::Param { pattern, aliases: &[], ty, is_variadic: false, default: None, span })
    }

    fn map_entry(&mut self) -> Parsed<MapEntry<'a>> {
        let key = match self.kind() {
            Ellipsis => {
                self.bump();
                return self.expr_ref().map(MapEntry::Spread);
            }
            BracketOpen => {
                let key = self.enclosed(BracketOpen, Self::expr_ref)?;
                self.expect(Colon)?;
                return Ok(MapEntry::Computed(key, self.expr_ref()?));
            }
            kind if kind.is_word() && !kind.is_literal() => {
                let word = self.bump_ident();
                self.expect(Colon)?;
                return Ok(MapEntry::Word(word, self.expr_ref()?));
            }
            _ => self.unassigned()?,
        };
        self.expect(Colon)?;
        Ok(MapEntry::Keyed(key, self.expr_ref()?))
    }

    fn field_init(&mut self) -> Parsed<FieldInit<'a>> {
        if self.eat(Ellipsis) {
            return self.expr_ref().map(FieldInit::Spread);
        }
        if self.kind() == DotDot {
            let hint = "to copy the other fields, start with three dots: `Point { ...base, x: 1 }`";
            return Err(
                self.stumble(self.mismatch(Code::UnexpectedToken, "a field name").with_hint(hint))
            );
        }
        self.eat(Dollar);
        let name = self.word("a field name")?;
        if self.kind() == Equal {
            let error = self.mismatch(Code::UnexpectedToken, "`:`").with_fix(
                "give a field as `name: value`",
                [Edit::replace(self.gap().to(self.span()), ":")],
            );
            return Err(self.stumble(error));
        }
        let value = self.after(Colon, Self::expr_ref)?;
        Ok(FieldInit::Field(name, value.unwrap_or_else(|| self.punned(name))))
    }

    fn template(&mut self) -> Parsed<ExprKind<'a>> {
        self.bump();
        let mut parts = Scratch::new();
        while !self.eat(TemplateClose) {
            parts.push(match self.kind() {
                TemplateText => TemplatePart::Text(self.quoted(0, 0, Quoting::Template)?),
                _ => self.enclosed(HoleOpen, Self::hole)?,
            });
        }
        Ok(ExprKind::Template(self.slice(&parts)))
    }

    fn hole(&mut self) -> Parsed<TemplatePart<'a>> {
        if matches!(self.kind(), HoleClose | FormatSpec) {
            let error = self.mismatch(Code::ExpectedExpression, "an expression").with_hint(
                "put the value between the braces, or write `{{` and `}}` for the braces themselves",
            );
            return Err(self.stumble(error));
        }
        let value = self.expr_ref()?;
        let mut format = None;
        if self.kind() == FormatSpec {
            let text = self.text_at(self.at);
            let spec = literal::format_spec(text, self.span())
                .map_err(|error| self.literal_braces(*error, value.span));
            self.bump();
            let spec = spec.map_err(|error| self.report(error))?;
            format = (!text.is_empty()).then(|| self.alloc(spec));
        }
        Ok(TemplatePart::Value { value, format })
    }

    /// A literal; a number may have a `-` before it.
    pub(super) fn literal(&mut self) -> Parsed<Literal<'a>> {
        let first = self.span();
        let is_negative = self.eat(Minus);
        match self.kind() {
            Number => {
                let (text, last) = (self.text_at(self.at), self.bump());
                literal::number(text, is_negative, first.to(last)).map_err(|e| self.report(*e))
            }
            _ if is_negative => Err(self.expected("a number")),
            Char => {
                let text = self.quoted(1, 1, Quoting::Text)?;
                self.only_char(text, first).map(Literal::Char)
            }
            Byte => {
                let is_ascii = self.text_at(self.at).is_ascii();
                let text = self.quoted(2, 1, Quoting::Byte)?;
                if !is_ascii {
                    let error = Diagnostic::error(
                        Code::InvalidCharacter,
                        first,
                        "a byte literal must be ASCII",
                    );
                    return Err(self.report(error.with_hint("write other bytes as `b'\\xE9'`")));
                }
                self.only_char(text, first).map(|c| Literal::Byte(c as u8))
            }
            True | False => {
                self.bump();
                Ok(Literal::Bool(self.previous() == True))
            }
            _ => self.string().map(Literal::Str),
        }
    }

    pub(super) fn string(&mut self) -> Parsed<&'a str> {
        if self.kind() != Str {
            return Err(self.expected("a string"));
        }
        self.quoted(1, 1, Quoting::Text)
    }

    /// A string of which only the place is kept.
    pub(super) fn string_span(&mut self) -> Parsed<Span> {
        let span = self.span();
        self.string().map(|_| span)
    }

    /// Takes a token whose quotes are this many bytes long, and gives the text that it means.
    fn quoted(&mut self, opening: usize, closing: usize, quoting: Quoting) -> Parsed<&'a str> {
        let (text, span) = (self.text_at(self.at), self.bump());
        let span =
            Span { start: span.start + opening as u32, end: span.end - closing as u32, ..span };
        match literal::unescape(&text[opening..text.len() - closing], quoting, span) {
            Ok(text) => Ok(self.names.arena().alloc_str(&text)),
            Err(error) => Err(self.report(*error)),
        }
    }

    fn only_char(&mut self, text: &str, span: Span) -> Parsed<char> {
        text.parse().map_err(|_| {
            let message = "single quotes must hold exactly one character";
            let error = Diagnostic::error(Code::InvalidCharacter, span, message);
            let source = self.snippet(span);
            let string = source
                .strip_prefix('\'')
                .filter(|_| !text.contains('"'))
                .map(|rest| format!("\"{}\"", &rest[..rest.len() - 1]));
            let edit = string.map(|string| Edit::replace(span, string));
            self.report(error.with_fix("write a string between double quotes", edit))
        })
    }
}

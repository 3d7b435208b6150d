//! Blocks, bindings, branches and loops.

use super::TokenKind::{self, *};
use super::{Code, Diagnostic, Parsed, Parser, Restrictions, Scratch};
use crate::ast::{self, Arm, Block, Expr, ExprKind, ForClause, Handler, Ident, Provision};
use crate::diagnostic::Edit;

impl<'a> Parser<'a, '_> {
    pub(super) fn block(&mut self) -> Parsed<&'a Block<'a>> {
        let open = self.at;
        self.expect(BraceOpen)?;
        let mut statements = Scratch::new();
        let mut tail = None;
        while !self.eat(BraceClose) {
            if self.eat(Semicolon) {
                continue;
            }
            if self.at_declaration() {
                return Err(self.declaration_in_block(open));
            }
            let first = self.at;
            match self.statement() {
                Ok(last) if self.kind() == BraceClose && !matches!(last.kind, ExprKind::Let(_)) => {
                    tail = Some(self.alloc(last));
                }
                Ok(statement) => statements.push(statement),
                Err(_) => {
                    self.skip_rest(first, |p| {
                        p.kind() == Semicolon || (p.kind() == Let && p.starts_line())
                    });
                    statements.push(self.node(self.span_at(first), ExprKind::Error));
                }
            }
        }
        let span = self.since(self.span_at(open));
        Ok(self.alloc(Block { statements: self.slice(&statements), tail, span }))
    }

    fn declaration_in_block(&mut self, open: usize) -> super::Reported {
        if self.token(open).closer == 0 {
            return self.unclosed(open, "`}`");
        }
        let error = Diagnostic::error(
            Code::UnexpectedToken,
            self.span(),
            "a declaration cannot stand in a block",
        )
        .with_secondary(self.span_at(open), "the block starts here")
        .with_hint("move it to the top level, or bind a lambda with `let`");
        self.stumble(error)
    }

    /// A statement or a block's last expression, without its `;`.
    pub(super) fn statement(&mut self) -> Parsed<Expr<'a>> {
        let first = self.span();
        let ends_at_brace = matches!(self.kind(), If | For | Loop | Match | Unsafe | BraceOpen)
            || (self.kind() == Name && matches!(self.text_at(self.at), "while" | "block" | "try"));
        let statement =
            self.within(Restrictions { ends_at_brace, ..Restrictions::default() }, |p| {
                match p.kind() {
                    Let => p.binding(true).map(|kind| p.node(first, kind)),
                    _ => p.expr(),
                }
            })?;
        let needs_semicolon = self.previous() != BraceClose
            || matches!(statement.kind, ExprKind::Let(_) | ExprKind::Assign { .. });
        if needs_semicolon
            && !matches!(self.kind(), Semicolon | BraceClose)
            && !self.at_declaration()
        {
            self.missing_semicolon()?;
        }
        Ok(statement)
    }

    /// Reports it, and succeeds if the next line looks like the next statement.
    fn missing_semicolon(&mut self) -> Parsed<()> {
        let resumes = self.kind().starts_expression() || self.kind() == Let;
        if !(self.starts_line() && resumes) || self.foreign_habit().is_some() {
            return Err(self.expected("`;` or `}`"));
        }
        let message = "expected `;` after this statement";
        let error = Diagnostic::error(Code::UnexpectedToken, self.gap(), message);
        self.stumble(error.with_fix("add `;` here", [Edit::after(self.gap(), ";")]));
        Ok(())
    }

    pub(super) fn binding(&mut self, is_statement: bool) -> Parsed<ExprKind<'a>> {
        let keyword = self.bump();
        let is_fallible = self.eat(Question);
        if is_fallible && !is_statement {
            let message = "`let?` can only be a statement of a block";
            let error = Diagnostic::error(Code::UnexpectedToken, self.since(keyword), message);
            self.report(error.with_hint("put it between `{` and `}` with what uses its names"));
        }
        let pattern = self.pattern()?;
        self.unbracketed_tuple(pattern.span, Equal)?;
        let ty = self.after(Colon, Self::type_ref)?;
        if self.kind() == Semicolon {
            let error = self
                .mismatch(Code::UnexpectedToken, "`=`")
                .with_hint("a `let` needs a first value");
            return Err(self.stumble(error));
        }
        self.expect(Equal)?;
        let value = self.expr_ref()?;
        Ok(ExprKind::Let(self.alloc(ast::Let { pattern, ty, value, is_fallible })))
    }

    /// A chain of `else if` is read in a loop, so that its length is not nesting.
    pub(super) fn conditional(&mut self) -> Parsed<ExprKind<'a>> {
        let mut earlier = Scratch::new();
        let mut keyword = self.bump();
        let mut kind = loop {
            let condition = self.condition()?;
            self.keyword_after_header(Then, "if condition then a else b")?;
            let then = self.expr_ref()?;
            if self.kind() != Else || self.peek(1) != If {
                break ExprKind::If {
                    condition,
                    then,
                    otherwise: self.after(Else, Self::expr_ref)?,
                };
            }
            earlier.push((keyword, condition, then));
            self.bump();
            keyword = self.bump();
        };
        for (outer, condition, then) in earlier.into_iter().rev() {
            let otherwise = Some(self.alloc(self.node(keyword, kind)));
            (keyword, kind) = (outer, ExprKind::If { condition, then, otherwise });
        }
        Ok(kind)
    }

    /// A condition, or what a `match` or `for` works on.
    pub(super) fn header(&mut self) -> Parsed<&'a Expr<'a>> {
        self.within(Restrictions { is_header: true, ..Restrictions::default() }, Self::unassigned)
    }

    /// Carries on without the keyword when a block follows, as it would in other languages.
    fn keyword_after_header(&mut self, keyword: TokenKind, form: &str) -> Parsed<()> {
        if self.eat(keyword) {
            return Ok(());
        }
        let mut error = self.mismatch(Code::UnexpectedToken, keyword.description());
        if error.hint.is_none() {
            let (form, word) =
                (format!("the form is `{form}`"), keyword.description().trim_matches('`'));
            error = match self.kind() {
                Equal => error.with_fix("compare with `==`", [Edit::replace(self.span(), "==")]),
                BraceOpen => error.with_fix(form, [Edit::before(self.span(), format!("{word} "))]),
                _ => error.with_hint(form),
            };
        }
        let reported = self.stumble(error);
        if self.kind() == BraceOpen { Ok(()) } else { Err(reported) }
    }

    pub(super) fn match_expr(&mut self) -> Parsed<ExprKind<'a>> {
        self.bump();
        let subject = self.header()?;
        let open = self.at;
        self.expect(BraceOpen)?;
        let mut arms = Scratch::new();
        while !self.eat(BraceClose) {
            if self.at_declaration() {
                return Err(self.unclosed(open, "`}`"));
            }
            let first = self.at;
            let restrictions =
                Restrictions { ends_at_brace: true, is_arm: true, ..Restrictions::default() };
            let arm = self.within(restrictions, Self::arm).and_then(|arm| {
                arms.push(arm);
                let is_ended = self.starts_line() || matches!(self.kind(), Comma | BraceClose);
                if is_ended { Ok(()) } else { Err(self.expected("`,` or `}`")) }
            });
            if arm.is_err() {
                self.skip_rest(first, |p| p.kind() == Comma);
            }
            self.eat(Comma);
        }
        Ok(ExprKind::Match { subject, arms: self.slice(&arms) })
    }

    pub(super) fn arm(&mut self) -> Parsed<Arm<'a>> {
        let pattern = self.pattern()?;
        let has_method_guard = self.kind() == Dot && self.peek(1) == Match;
        let guard = if has_method_guard {
            self.at += 2;
            Some(self.enclosed(ParenOpen, Self::expr_ref)?)
        } else {
            let restrictions = Restrictions { reserves_arrow: true, ..Restrictions::default() };
            self.after(If, |p| p.within(restrictions, Self::unassigned))?
        };
        self.expect(Arrow)?;
        Ok(Arm { pattern, guard, has_method_guard, body: self.expr_ref()? })
    }

    pub(super) fn for_expr(&mut self) -> Parsed<ExprKind<'a>> {
        self.bump();
        if self.kind() == ParenOpen && self.is_key(self.at + 1) {
            return self.first_match();
        }
        let label = self.label();
        let clauses = self.separated(For, |p| {
            let pattern = p.pattern()?;
            p.unbracketed_tuple(pattern.span, In)?;
            p.expect(In)?;
            Ok(ForClause { pattern, source: p.header()?, filter: p.after(If, Self::header)? })
        })?;
        let yields = self.eat(Yield);
        if !yields {
            self.keyword_after_header(Do, "for x in items do body`, or `... yield value")?;
        }
        let body = self.expr_ref()?;
        Ok(ExprKind::For(self.alloc(ast::For { label, clauses, yields, body })))
    }

    fn first_match(&mut self) -> Parsed<ExprKind<'a>> {
        let first = self.span();
        let (mut over, mut map, mut arm, mut default) = (None, None, None, None);
        self.each_delimited(ParenOpen, |p| {
            let slot = match p.text_at(p.at) {
                "over" if over.is_none() => Some(&mut over),
                "map" if map.is_none() => Some(&mut map),
                "default" if default.is_none() => Some(&mut default),
                "match" if arm.is_none() => None,
                _ => return Err(p.expected("one each of `over:`, `map:`, `match:` and `default:`")),
            };
            p.bump();
            p.expect(Colon)?;
            match slot {
                Some(slot) => *slot = Some(p.expr_ref()?),
                None => arm = Some(p.arm()?),
            }
            Ok(())
        })?;
        let (Some(over), Some(arm), Some(default)) = (over, arm, default) else {
            let message = "`for(...)` needs `over:`, `match:` and `default:`";
            return Err(self.report(Diagnostic::error(
                Code::MalformedFor,
                self.since(first),
                message,
            )));
        };
        Ok(ExprKind::FirstMatch(self.alloc(ast::FirstMatch { over, map, arm, default })))
    }

    pub(super) fn while_loop(&mut self) -> Parsed<ExprKind<'a>> {
        self.bump();
        let (label, condition) = (self.label(), self.condition()?);
        self.keyword_after_header(Do, "while condition do body")?;
        Ok(ExprKind::While { label, condition, body: self.expr_ref()? })
    }

    pub(super) fn loop_expr(&mut self) -> Parsed<ExprKind<'a>> {
        self.bump();
        let (label, block) = (self.label(), self.block()?);
        let body = self.alloc(Expr { kind: ExprKind::Block(block), span: block.span });
        Ok(ExprKind::Loop { label, body })
    }

    pub(super) fn jump(&mut self) -> Parsed<ExprKind<'a>> {
        let is_break = self.kind() == Break;
        self.bump();
        let label = self.label();
        let has_value = self.kind().starts_expression();
        let value = if has_value { Some(self.expr_ref()?) } else { None };
        Ok(if is_break {
            ExprKind::Break { label, value }
        } else {
            ExprKind::Continue { label, value }
        })
    }

    fn label(&mut self) -> Option<Ident<'a>> {
        (self.kind() == Colon && self.peek(1) == Name).then(|| {
            self.bump();
            self.bump_ident()
        })
    }

    pub(super) fn provision(&mut self) -> Parsed<ExprKind<'a>> {
        self.bump();
        let bindings = self.separated(Comma, |p| {
            let capability = p.name("the name of a capability")?;
            p.provided.push(capability);
            p.expect(Equal)?;
            let provider = p.provider()?;
            if let ExprKind::Handler(_) = provider.kind {
                p.handled.push(capability);
            }
            Ok(Provision { capability, provider })
        })?;
        self.expect(In)?;
        Ok(ExprKind::With { bindings, body: self.expr_ref()? })
    }

    /// Here `handler` needs no operation to tell it from a call or a struct literal.
    fn provider(&mut self) -> Parsed<&'a Expr<'a>> {
        if self.handler_brace().is_none() {
            return self.unassigned();
        }
        let (first, handler) = (self.span(), self.handler()?);
        Ok(self.alloc(self.node(first, handler)))
    }

    pub(super) fn handler(&mut self) -> Parsed<ExprKind<'a>> {
        self.bump();
        let initial_state = |p: &mut Self| {
            if !p.eat_word("state") {
                return Err(p.expected("`state:`"));
            }
            p.expect(Colon)?;
            let state = p.expr_ref();
            p.eat(Comma);
            state
        };
        let has_state = self.kind() == ParenOpen;
        let state = has_state.then(|| self.enclosed(ParenOpen, initial_state)).transpose()?;
        let operations = self.delimited(BraceOpen, |p| {
            let name = p.word("the name of an operation")?;
            p.expect(Colon)?;
            Ok((name, p.expr_ref()?))
        })?;
        Ok(ExprKind::Handler(self.alloc(Handler { state, operations })))
    }
}

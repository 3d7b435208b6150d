//! Patterns.

use super::TokenKind::{self, *};
use super::{Code, Diagnostic, Parsed, Parser, Scratch};
use crate::ast::{Binder, FieldForm, FieldPattern, Path, Pattern, PatternKind};

impl<'a> Parser<'a, '_> {
    pub(super) fn pattern(&mut self) -> Parsed<Pattern<'a>> {
        let first = self.alternative()?;
        if self.kind() != Bar {
            return Ok(first);
        }
        let mut alternatives = vec![first];
        while self.eat(Bar) {
            alternatives.push(self.alternative()?);
        }
        let kind = PatternKind::Or(self.slice(&alternatives));
        Ok(Pattern { kind, span: self.since(first.span) })
    }

    fn alternative(&mut self) -> Parsed<Pattern<'a>> {
        let mut start = None;
        let first = self.span();
        if self.kind() != DotDotEqual {
            let may_start_range = self.at_range_end();
            let kind = self.nested(Self::pattern_kind)?;
            let pattern = Pattern { kind, span: self.since(first) };
            let is_end = matches!(kind, PatternKind::Literal(_) | PatternKind::Name(_));
            if !(may_start_range && is_end && matches!(self.kind(), DotDot | DotDotEqual)) {
                return Ok(pattern);
            }
            start = Some(self.alloc(pattern));
        }
        let inclusive = self.kind() == DotDotEqual;
        self.bump();
        let end = if inclusive || self.at_range_end() { Some(self.range_end()?) } else { None };
        Ok(Pattern { kind: PatternKind::Range { start, end, inclusive }, span: self.since(first) })
    }

    fn at_range_end(&self) -> bool {
        self.kind().is_literal() || matches!(self.kind(), Minus | Dollar | Name)
    }

    fn range_end(&mut self) -> Parsed<&'a Pattern<'a>> {
        let first = self.span();
        let kind = match self.kind() {
            Dollar | Name => PatternKind::Name(self.binder()?),
            _ if self.at_range_end() => PatternKind::Literal(self.literal()?),
            _ => return Err(self.expected("the end of the range")),
        };
        Ok(self.alloc(Pattern { kind, span: self.since(first) }))
    }

    fn pattern_kind(&mut self) -> Parsed<PatternKind<'a>> {
        match self.kind() {
            Underscore => {
                self.bump();
                Ok(PatternKind::Wildcard)
            }
            Name | SelfType if self.at_constructor() => {
                let mut path = Scratch::new();
                path.push(self.bump_ident());
                while self.kind() == Dot && self.peek(1) == Name {
                    self.bump();
                    path.push(self.bump_ident());
                }
                self.constructor(self.slice(&path))
            }
            Name | Dollar => {
                let binder = self.binder()?;
                Ok(match self.after(At, Self::alternative)? {
                    Some(pattern) => PatternKind::At { binder, pattern: self.alloc(pattern) },
                    None => PatternKind::Name(binder),
                })
            }
            ParenOpen => match self.delimited(ParenOpen, Self::pattern)? {
                [only] if self.kind_at(self.at - 2) != Comma => {
                    Ok(PatternKind::Parenthesized(only))
                }
                elements => Ok(PatternKind::Tuple(elements)),
            },
            BracketOpen => self.list_pattern(),
            BraceOpen => self.struct_pattern(None),
            kind if kind.is_literal() || kind == Minus => self.literal().map(PatternKind::Literal),
            kind if kind.is_keyword() => Err(self.expected_name("a name or pattern")),
            _ => Err(self.stumble(self.mismatch(Code::MalformedPattern, "a pattern"))),
        }
    }

    fn at_constructor(&self) -> bool {
        matches!((self.peek(1), self.peek(2)), (ParenOpen | BraceOpen, _) | (Dot, Name))
    }

    fn binder(&mut self) -> Parsed<Binder<'a>> {
        Ok(Binder { is_immutable: self.eat(Dollar), ident: self.name("a name")? })
    }

    fn constructor(&mut self, path: Path<'a>) -> Parsed<PatternKind<'a>> {
        let (fields, has_rest) = match self.kind() {
            BraceOpen => return self.struct_pattern(Some(path)),
            ParenOpen => self.field_patterns(ParenOpen, |p| {
                if p.kind_at(p.at + usize::from(p.kind() == Dollar) + 1) == Colon {
                    p.labelled_field()
                } else {
                    Ok(FieldPattern {
                        label: None,
                        pattern: p.pattern()?,
                        form: FieldForm::Written,
                    })
                }
            })?,
            _ => (&[][..], false),
        };
        Ok(PatternKind::Variant { path, fields, has_rest })
    }

    fn struct_pattern(&mut self, path: Option<Path<'a>>) -> Parsed<PatternKind<'a>> {
        let (fields, has_rest) = self.field_patterns(BraceOpen, Self::labelled_field)?;
        Ok(PatternKind::Struct { path, fields, has_rest })
    }

    /// The fields, and whether `..` ends them.
    fn field_patterns(
        &mut self,
        opener: TokenKind,
        field: impl Fn(&mut Self) -> Parsed<FieldPattern<'a>>,
    ) -> Parsed<(&'a [FieldPattern<'a>], bool)> {
        let mut fields = Scratch::new();
        let mut has_rest = false;
        self.each_delimited(opener, |p| {
            if has_rest {
                return Err(p.expected("nothing after `..`"));
            }
            if p.kind() != DotDot {
                fields.push(field(p)?);
            }
            has_rest = p.eat(DotDot);
            Ok(())
        })?;
        Ok((self.slice(&fields), has_rest))
    }

    /// `x`, `$x`, `x:` or `x: pattern`.
    fn labelled_field(&mut self) -> Parsed<FieldPattern<'a>> {
        let is_immutable = self.eat(Dollar);
        let ident = self.word("a field name")?;
        let form = match self.eat(Colon) {
            false => FieldForm::Label,
            true if self.kind() == Comma || self.kind().is_closer() => FieldForm::LabelAndColon,
            true => FieldForm::Written,
        };
        let pattern = if form == FieldForm::Written {
            self.pattern()?
        } else {
            Pattern { kind: PatternKind::Name(Binder { ident, is_immutable }), span: ident.span }
        };
        Ok(FieldPattern { label: Some(ident), pattern, form })
    }

    fn list_pattern(&mut self) -> Parsed<PatternKind<'a>> {
        let (mut before, mut rest, mut after) = (Scratch::new(), None, Scratch::new());
        self.each_delimited(BracketOpen, |p| {
            let first = p.span();
            if !p.eat(DotDot) && !p.eat(Ellipsis) {
                if rest.is_none() { &mut before } else { &mut after }.push(p.pattern()?);
                return Ok(());
            }
            if rest.is_some() {
                let message = "a list pattern can have only one `..`";
                return Err(p.report(Diagnostic::error(Code::MalformedPattern, first, message)));
            }
            let kind = if matches!(p.kind(), Name | Dollar) {
                PatternKind::Name(p.binder()?)
            } else {
                p.eat(Underscore);
                PatternKind::Wildcard
            };
            rest = Some(p.alloc(Pattern { kind, span: p.since(first) }));
            Ok(())
        })?;
        Ok(PatternKind::List { before: self.slice(&before), rest, after: self.slice(&after) })
    }
}

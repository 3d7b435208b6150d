//! Patterns that compare with a value: literals, constants and ranges.

use ori_runtime::Span;
use ori_syntax::ast::{self, Ident, Literal, PatternKind};
use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::Checker;
use crate::check::expr::literal_value;
use crate::patterns::Pattern;
use crate::types::{Head, Ty};

impl<'a> Checker<'_, 'a> {
    pub fn literal_pattern(&mut self, literal: Literal<'a>, ty: Ty<'a>, span: Span) -> Pattern {
        let bits = self.literal_bits(literal, ty, span);
        match literal {
            Literal::Str(text) => Pattern::Str(text.to_owned()),
            Literal::Float(value) => Pattern::Float(value),
            _ => Pattern::Range(bits, bits),
        }
    }

    pub fn range_pattern(
        &mut self,
        start: Option<&ast::Pattern<'a>>,
        end: Option<&ast::Pattern<'a>>,
        inclusive: bool,
        ty: Ty<'a>,
        span: Span,
    ) -> Pattern {
        let [low, high] = [start, end].map(|end| {
            let literal = match end?.kind {
                PatternKind::Literal(literal) => literal,
                PatternKind::Name(binder) => self.constant_literal(binder.ident)?,
                _ => return None,
            };
            if matches!(literal, Literal::Str(_) | Literal::Float(_) | Literal::Bool(_)) {
                let error = Diagnostic::error(
                    Code::TypeMismatch,
                    end?.span,
                    "type mismatch: a range pattern needs whole numbers or characters",
                );
                self.report(error.with_hint("compare in a guard instead: `x if x < ...`"));
                return None;
            }
            Some(self.literal_bits(literal, ty, end?.span))
        });
        // A `Size` has no sign, so the upper half of its values have negative bits.
        let is_size = self.infer.shallow(ty).head == Head::Size;
        let number = |bits: i64| if is_size { i128::from(bits as u64) } else { i128::from(bits) };
        let (least, greatest) = if is_size { (0, -1) } else { (i64::MIN, i64::MAX) };
        let low = number(low.unwrap_or(least));
        let high = high.map_or(number(greatest), |high| number(high) - i128::from(!inclusive));
        if low > high {
            self.report(Diagnostic::error(
                Code::EmptyRangePattern,
                span,
                "this range pattern is empty",
            ));
            return Pattern::Wildcard;
        }
        match (low as i64, high as i64) {
            (low, high) if low <= high => Pattern::Range(low, high),
            (low, high) => {
                Pattern::Or(vec![Pattern::Range(low, i64::MAX), Pattern::Range(i64::MIN, high)])
            }
        }
    }

    pub fn constant_literal(&mut self, name: Ident<'a>) -> Option<Literal<'a>> {
        let expr = ast::Expr { kind: ast::ExprKind::Name(name), span: name.span };
        let value = self.scope.types.evaluate(&expr);
        if value.is_none() {
            let message = format!("`{}` is not a constant that a pattern can match", name.name);
            let error = Diagnostic::error(Code::NotConstant, name.span, message)
                .with_hint("compare it in a guard: `x if x == ...`");
            self.report(self.scope.types.note_limit(error, &expr));
        }
        Some(value?.literal())
    }

    /// A literal's bits, after checking that it is of the subject's type.
    fn literal_bits(&mut self, literal: Literal<'a>, ty: Ty<'a>, span: Span) -> i64 {
        let (value, head) = literal_value(literal);
        if !(ty.head == Head::Byte && matches!(literal, Literal::Int(0..=255))) {
            self.expect_shape(ty, self.cx.types.simple(head), span);
        }
        if head == Head::Str { 0 } else { value.bits() as i64 }
    }
}

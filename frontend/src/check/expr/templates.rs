//! Template strings: pieces joined by `+`, so that `` `{s}t` `` appends to `s`.

use ori_runtime::{Builtin, Span, Value};
use ori_syntax::ast::{self, FormatSpec, TemplatePart};
use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::Checker;
use crate::infer::Cause;
use crate::items::Standard;
use crate::typed::{ExprId, ExprKind};
use crate::types::Head;

impl<'a> Checker<'_, 'a> {
    pub fn template(&mut self, parts: &[TemplatePart<'a>], span: Span) -> ExprId {
        let mut whole = None;
        for part in parts {
            let piece = match *part {
                TemplatePart::Text("") => continue,
                TemplatePart::Text(text) => self.text(text, span),
                TemplatePart::Value { value, format } => self.interpolate(value, format),
            };
            whole = Some(match whole {
                Some(start) => {
                    self.builtin(Builtin::StrConcat, vec![start, piece], self.cx.types.str, span)
                }
                None => piece,
            });
        }
        let whole = whole.unwrap_or_else(|| self.text("", span));
        self.tree.exprs[whole].span = span;
        whole
    }

    fn interpolate(&mut self, written: &ast::Expr<'a>, format: Option<&FormatSpec>) -> ExprId {
        let (cx, span, value) = (self.cx, written.span, self.expr(written, None));
        let ty = self.type_of(value);
        let printable = cx.standard_bound(Standard::Printable, ty);
        let formattable = cx.types.bound(cx.language.formattable, &[ty]);
        let has_own_format =
            |this: &mut Self| !this.infer.may_hold(printable) && this.infer.may_hold(formattable);
        let spec = match format {
            None if ty.head == Head::Str => return value,
            None if ty.is_primitive() || !has_own_format(self) => {
                return self.call_through(
                    printable,
                    Cause::Interpolation,
                    vec![value],
                    cx.types.str,
                    span,
                );
            }
            None => self.format_spec(&plain_format(span)),
            Some(format) => {
                self.check_format_kind(format, value);
                self.format_spec(format)
            }
        };
        self.call_through(formattable, Cause::Interpolation, vec![value, spec], cx.types.str, span)
    }

    fn check_format_kind(&mut self, format: &FormatSpec, value: ExprId) {
        let (Some(kind), ty) = (format.kind, self.type_of(value)) else { return };
        let is_for_integers = "boxX".contains(kind);
        let fits = match ty.head {
            Head::Int | Head::Byte => is_for_integers,
            Head::Float => !is_for_integers,
            Head::Adt(_)
            | Head::Param(_)
            | Head::Var(_)
            | Head::Object
            | Head::Error
            | Head::Never => true,
            _ => false,
        };
        if !fits {
            let message = format!("the format `{kind}` is not supported for `{}`", self.show(ty));
            let wanted = if is_for_integers { "int" } else { "float" };
            self.report(
                Diagnostic::error(Code::UnsuitableFormat, format.span, message)
                    .with_hint(format!("it is for `{wanted}` values")),
            );
        }
    }

    /// The prelude's `FormatSpec`.
    fn format_spec(&mut self, format: &FormatSpec) -> ExprId {
        let (cx, span) = (self.cx, format.span);
        let ty = cx.prelude_type("FormatSpec", &[]);
        let variant = |type_name: &str, letters: &str, letter: Option<char>| {
            let index = letters.find(letter?)? as u32;
            Some(Value::record(cx.shape(cx.prelude_adt(type_name), index), []))
        };
        let optional = [
            format.fill.map(Value::char),
            variant("Alignment", "<^>", format.align),
            variant("Sign", "+- ", format.sign),
            format.width.map(|width| Value::int(width.into())),
            format.precision.map(|precision| Value::int(precision.into())),
            variant("FormatType", "boxXeEf%", format.kind),
        ];
        let fields = optional.into_iter().map(|field| field.map_or(Value::NONE, Value::some));
        let fields: Vec<_> =
            fields.chain([format.alternate, format.zero_pad].map(Value::bool)).collect();
        let spec = Value::record(cx.shape(cx.prelude_adt("FormatSpec"), 0), fields);
        self.push(ExprKind::Literal(spec), ty, span)
    }
}

fn plain_format(span: Span) -> FormatSpec {
    let (fill, align, sign, width, precision, kind) = Default::default();
    FormatSpec {
        fill,
        align,
        sign,
        alternate: false,
        zero_pad: false,
        width,
        precision,
        kind,
        span,
    }
}

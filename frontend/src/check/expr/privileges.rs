//! What the library's types may do that a program's may not: keep fields to themselves, and have
//! fields that a literal leaves out.

use ori_runtime::Span;
use ori_syntax::ast::{Ident, TypeBody};
use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::Checker;
use crate::infer::Cause;
use crate::items::{AdtId, Field, Standard};
use crate::typed::ExprId;
use crate::types::{Head, Ty};

impl<'a> Checker<'_, 'a> {
    /// The position of a field. One of the library's that starts with `__` does not exist outside it.
    pub fn visible_field(&self, id: AdtId, variant: u32, name: Ident<'a>) -> Option<usize> {
        let variant = &self.cx.variants(id)[variant as usize];
        let position = variant.field_index(name.name)?;
        self.cx.resolutions.note_label(name, variant.fields[position].span);
        self.cx.may_use(self.module, name.name, self.cx.adts[id].module).then_some(position)
    }

    /// The error for a program's literal of a type that holds a cell, such as a channel's end.
    pub(super) fn library_only(&self, id: AdtId, span: Span) -> Option<Diagnostic> {
        let (cx, adt) = (self.cx, &self.cx.adts[id]);
        let mut fields = cx.variants(id).iter().flat_map(|variant| &variant.fields);
        let is_refused = cx.is_library(adt.module)
            && !cx.is_library(self.module)
            && fields.any(|field| field.ty.head == Head::Adt(cx.prelude_adt("__Cell")));
        is_refused.then(|| {
            let message = format!("only the library can make a `{}`", adt.name);
            Diagnostic::error(Code::WrongFields, span, message)
        })
    }

    /// The value of a field that a literal need not give: one that the library hides or marks
    /// `#default`, or an `Error`'s `source`.
    pub(super) fn implicit_field(
        &mut self,
        id: AdtId,
        field: &Field<'a>,
        ty: Ty<'a>,
        span: Span,
    ) -> Option<ExprId> {
        let cx = self.cx;
        let TypeBody::Struct(written) = cx.adts[id].syntax.body else { return None };
        let mut attributes =
            written.iter().filter(|it| it.name.name == field.name).flat_map(|it| it.attributes);
        let is_optional = cx.is_library(cx.adts[id].module)
            && (field.name.starts_with("__") || attributes.any(|it| it.name.name == "default"));
        (is_optional || (id == cx.language.error && field.name == "source")).then(|| {
            let bound = cx.standard_bound(Standard::Default, ty);
            self.call_through(bound, Cause::Plain, Vec::new(), ty, span)
        })
    }
}

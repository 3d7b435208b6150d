//! Tuple, list, map and range literals.

use ori_runtime::{Builtin, Span};
use ori_syntax::ast::{self, BinaryOp, MapEntry};
use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::Checker;
use crate::check::body::coerce::Join;
use crate::check::calls::arguments::Operand;
use crate::infer::{Cause, Goal};
use crate::items::{AdtKind, Standard};
use crate::typed::{ExprId, ExprKind};
use crate::types::{Head, Predicate, Ty};

impl<'a> Checker<'_, 'a> {
    pub fn tuple(
        &mut self,
        parts: &[ast::Expr<'a>],
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        if let Some(ty) =
            expected.filter(|ty| ty.head == Head::Tuple && ty.args.len() == parts.len())
        {
            let fields =
                parts.iter().zip(ty.args).map(|(part, &ty)| self.check(part, ty)).collect();
            return self.push(ExprKind::Construct { variant: 0, fields }, ty, span);
        }
        let fields = parts.iter().map(|part| self.expr(part, None)).collect();
        self.tuple_of(fields, span)
    }

    pub fn tuple_of(&mut self, fields: Vec<ExprId>, span: Span) -> ExprId {
        if fields.is_empty() {
            return self.void(span);
        }
        let types: Vec<_> = fields.iter().map(|&field| self.tree.exprs[field].ty).collect();
        self.push(ExprKind::Construct { variant: 0, fields }, self.cx.types.tuple(&types), span)
    }

    pub fn list(
        &mut self,
        elements: &'a [ast::Element<'a>],
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        let operands: Vec<_> =
            elements.iter().map(|each| (each.is_spread, Operand::Written(&each.value))).collect();
        let element = expected.filter(|ty| ty.is_list()).map(|ty| ty.args[0]);
        let list =
            self.list_of(&operands, element.or(expected.filter(|ty| ty.head == Head::Error)), span);
        let Some(fixed) = expected.filter(|ty| ty.head == Head::FixedList) else { return list };
        let count = elements.iter().filter(|each| !each.is_spread).count() as i64;
        let (types, capacity) = (&self.cx.types, self.known(fixed.args[1]));
        match capacity.head {
            Head::Const(limit) if count > limit => {
                let message = format!(
                    "this list has {count} items, but `{}` holds at most {limit}",
                    self.show(fixed)
                );
                return self.fail(Diagnostic::error(Code::CapacityExceeded, span, message));
            }
            Head::Var(_) => {
                self.prefer(capacity, types.simple(Head::Const(count.max(1))), span);
                let fits = types.make(
                    Head::ConstBinary(BinaryOp::GreaterOrEqual),
                    &[capacity, types.simple(Head::Const(count))],
                );
                let is_known = |ty: Ty| !ty.has_params();
                if self.scope.types.params.iter().copied().all(is_known) {
                    self.infer.require(Goal::Predicate(Predicate::Holds(fits)), Cause::Plain, span);
                }
            }
            _ => {}
        }
        let list = self.coerce(list, types.list(fixed.args[0]));
        self.push(ExprKind::Convert(list), fixed, span)
    }

    /// Each element is flagged if it is spread.
    pub fn list_of(
        &mut self,
        elements: &[(bool, Operand<'a>)],
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        let types = &self.cx.types;
        let mut join = Join::new(expected.map(|ty| self.known(ty)).filter(|ty| !ty.is_var()));
        let mut values = Vec::with_capacity(elements.len());
        for &(is_spread, operand) in elements {
            values.push(match (is_spread, operand) {
                (false, Operand::Written(expr)) => self.branch(&mut join, expr),
                (false, Operand::Checked(value)) => self.join(&mut join, value),
                (true, _) => {
                    let element = join.ty().unwrap_or_else(|| self.infer.fresh());
                    let list = self.check_operand(operand, types.list(element));
                    join = Join::new(Some(element));
                    match self.type_of(list).head {
                        Head::FixedList => self.builtin(
                            Builtin::ListWithoutLimit,
                            vec![list],
                            types.list(element),
                            span,
                        ),
                        _ => list,
                    }
                }
            });
        }
        let ty = types.list(join.ty().unwrap_or_else(|| self.infer.fresh()));
        let plain = elements.iter().take_while(|(is_spread, _)| !is_spread).count();
        let mut rest = values.split_off(plain).into_iter().zip(&elements[plain..]);
        let first = if plain == 0 { rest.next().map(|(list, _)| list) } else { None };
        let mut list = first.unwrap_or_else(|| self.push(ExprKind::List(values), ty, span));
        for (value, &(is_spread, _)) in rest {
            let builtin = if is_spread { Builtin::ListConcat } else { Builtin::ListPush };
            list = self.builtin(builtin, vec![list, value], ty, span);
        }
        list
    }

    pub fn map(
        &mut self,
        entries: &[MapEntry<'a>],
        expected: Option<Ty<'a>>,
        span: Span,
    ) -> ExprId {
        let (cx, types) = (self.cx, &self.cx.types);
        let is_struct =
            |ty: Ty| matches!(ty.head, Head::Adt(id) if cx.adts[id].kind == AdtKind::Struct);
        let mut first = None;
        if let [MapEntry::Spread(base), ..] = entries {
            first = Some(self.expr(base, expected));
        }
        if let Some(ty) =
            first.map(|base| self.type_of(base)).or(expected).filter(|&ty| is_struct(ty))
        {
            return self.unnamed_struct(ty, first, &entries[usize::from(first.is_some())..], span);
        }
        match expected.map(|ty| ty.head) {
            Some(Head::Void) if entries.is_empty() => return self.void(span),
            Some(Head::Set) if entries.is_empty() => {
                return self.builtin(
                    Builtin::SetNew,
                    Vec::new(),
                    expected.unwrap_or(types.error),
                    span,
                );
            }
            _ => {}
        }
        let ty = expected.filter(|ty| ty.head == Head::Map);
        let ty =
            ty.unwrap_or_else(|| types.make(Head::Map, &[self.infer.fresh(), self.infer.fresh()]));
        let (key_type, value_type) = (ty.args[0], ty.args[1]);
        self.infer.require(Goal::Key(key_type), Cause::Plain, span);
        let start = match first {
            Some(base) => self.coerce(base, ty),
            None => self.builtin(Builtin::MapNew, Vec::new(), ty, span),
        };
        let entries = &entries[usize::from(first.is_some())..];
        if entries.is_empty() {
            return start;
        }
        let mut steps = Vec::new();
        let map = self.hold(start, &mut steps);
        for entry in entries {
            let receiver = self.read(map, span);
            let (key, value) = match *entry {
                MapEntry::Word(word, value) => {
                    let key = self.text(&word.name, word.span);
                    (self.coerce(key, key_type), value)
                }
                MapEntry::Keyed(key, value) | MapEntry::Computed(key, value) => {
                    (self.check(key, key_type), value)
                }
                MapEntry::Spread(other) => {
                    let args = vec![self.read(map, span), self.check(other, ty)];
                    let value = self.plain_call(
                        cx.prelude_function("__map_merge"),
                        ty.args,
                        args,
                        ty,
                        span,
                    );
                    steps.push(self.push(
                        ExprKind::Assign { target: receiver, value },
                        types.void,
                        span,
                    ));
                    continue;
                }
            };
            let target =
                self.push(ExprKind::Index { receiver, key, measured: None }, value_type, span);
            let value = self.check(value, value_type);
            steps.push(self.push(ExprKind::Assign { target, value }, types.void, span));
        }
        let map = self.read(map, span);
        self.sequence(steps, map)
    }

    pub fn range(&mut self, range: &ast::Range<'a>, span: Span) -> ExprId {
        let cx = self.cx;
        let start = self.expr(range.start, None);
        let bound = match self.type_of(start) {
            _ if range.end.is_none() || range.step.is_some() => cx.types.int,
            never if never.head == Head::Never => cx.types.int,
            other => other,
        };
        let start = self.coerce(start, bound);
        let end = range.end.map(|end| self.check(end, bound));
        let step = range.step.map(|step| self.check(step, cx.types.int));
        if self.known(bound).is_var() {
            self.infer.unify(bound, cx.types.int);
        } else if !bound.is_primitive() {
            self.require_bound(cx.standard_bound(Standard::Comparable, bound), Cause::Plain, span);
        }
        let ty = cx.types.make(Head::Adt(cx.language.range), &[bound]);
        self.push(ExprKind::Range { start, end, step, inclusive: range.inclusive }, ty, span)
    }
}

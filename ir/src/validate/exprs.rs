//! The typing rule of each kind of expression.

use ori_runtime::{Builtin, Shape, Value, View, Wrapper};

use super::{Checked, Validator, require};
use crate::{
    ExprId, ExprKind, FunctionId, LocalId, LoopSource, Place, Repr, Step, TypeId, TypeKind,
    with_stack,
};

impl<'p> Validator<'_, 'p> {
    /// Checks an expression, and gives the type that it claims.
    pub(super) fn expr(&mut self, id: ExprId) -> Checked<TypeId> {
        let expr = &self.function.exprs[id];
        let outer = std::mem::replace(&mut self.span, expr.span);
        with_stack(|| self.expr_kind(&expr.kind, expr.ty))?;
        self.span = outer;
        Ok(expr.ty)
    }

    pub(super) fn operand(&mut self, id: ExprId, wanted: TypeId) -> Checked {
        let found = self.expr(id)?;
        self.fit(found, wanted)
    }

    pub(super) fn simple_operand(&mut self, id: ExprId, wanted: &TypeKind) -> Checked {
        let found = self.expr(id)?;
        self.fit_kind(found, wanted)
    }

    fn operands(&mut self, ids: &[ExprId], wanted: &[TypeId]) -> Checked {
        require(ids.len() == wanted.len(), || {
            format!("expected {} operands, found {}", wanted.len(), ids.len())
        })?;
        ids.iter().zip(wanted).try_for_each(|(&id, &wanted)| self.operand(id, wanted))
    }

    fn any_operands(&mut self, ids: &[ExprId]) -> Checked<Vec<TypeId>> {
        ids.iter().map(|&id| self.expr(id)).collect()
    }

    fn expr_kind(&mut self, kind: &'p ExprKind, ty: TypeId) -> Checked {
        let program = self.program;
        match kind {
            ExprKind::Literal(value) => self.literal(value, ty),
            ExprKind::Constant(id) => {
                self.fit(program.functions[program.constants[*id].initializer].result, ty)
            }
            ExprKind::Local(local) | ExprKind::Take(local) => self.fit(self.local(*local)?, ty),
            ExprKind::Let { local, value } => self.operand(*value, self.function.locals[*local].ty),
            ExprKind::Assign { place, value } => {
                let target = self.place(place)?;
                let stored = self.expr(*value)?;
                target.map_or(Ok(()), |target| self.fit(stored, target))
            }
            ExprKind::Sequence(steps) => self.sequence(steps, ty),
            ExprKind::If { condition, then, otherwise } => {
                self.simple_operand(*condition, &TypeKind::Bool)?;
                self.operands(&[*then, *otherwise], &[ty, ty])
            }
            ExprKind::Match { subject, tree, arms } => self.match_expr(*subject, *tree, arms, ty),
            ExprKind::Labelled { label, body } => {
                self.labels.insert(*label, ty);
                self.operand(*body, ty)?;
                self.labels.remove(label);
                Ok(())
            }
            ExprKind::Break { label, value } => match self.labels.get(label) {
                Some(&wanted) => self.operand(*value, wanted),
                None => Err(format!("a break cannot reach 'l{}", label.index())),
            },
            ExprKind::Loop(body) => self.expr(*body).map(drop),
            ExprKind::For { item, source, body } => self.for_loop(*item, *source, *body),
            ExprKind::Catch(body) | ExprKind::CatchCancellation(body) => match *self.kind(ty) {
                TypeKind::Result(value, error) if *self.kind(error) == TypeKind::Str => {
                    self.operand(*body, value)
                }
                _ => Err(self.mismatch("a Result whose error is str", ty)),
            },
            ExprKind::Finally { body, cleanup } => {
                self.operand(*body, ty)?;
                let outer = std::mem::take(&mut self.labels);
                self.expr(*cleanup)?;
                self.labels = outer;
                Ok(())
            }
            ExprKind::Call { function, args } => {
                let (params, result) = self.signature(*function);
                require(program.functions[*function].captures.is_empty(), || {
                    "a direct call passes no captures".to_owned()
                })?;
                self.operands(args, &params)?;
                self.fit(result, ty)
            }
            ExprKind::CallClosure { closure, args } => {
                match self.expr(*closure).map(|found| (found, self.kind(found)))? {
                    (_, TypeKind::Function(params, result)) => {
                        self.operands(args, params).and_then(|()| self.fit(*result, ty))
                    }
                    (_, TypeKind::Never) => self.any_operands(args).map(drop),
                    (found, _) => Err(self.mismatch("a function", found)),
                }
            }
            // An object's type does not say which methods it has.
            ExprKind::CallMethod { object, args, .. } => {
                self.simple_operand(*object, &TypeKind::Object)?;
                self.any_operands(args).map(drop)
            }
            // The runtime fills in the capture of a destructor's closure, when the value dies.
            ExprKind::Builtin { builtin: Builtin::Guard, .. } => {
                self.fit_kind(ty, &TypeKind::Opaque)
            }
            ExprKind::Builtin { builtin, args } => {
                let operands = self.any_operands(args)?;
                self.builtin(*builtin, &operands, ty)
            }
            ExprKind::Closure { function, captures } => self.closure(*function, captures, ty),
            ExprKind::Object { vtable, value } => {
                let concrete = self.expr(*value)?;
                for &method in &program.vtables[*vtable].methods {
                    let (params, _) = self.signature(method);
                    self.fit(concrete, *params.first().ok_or("a vtable's method takes no value")?)?;
                }
                self.fit_kind(ty, &TypeKind::Object)
            }
            ExprKind::Record { shape, fields } => {
                self.operands(fields, self.fields_of_shape(ty, *shape)?)
            }
            ExprKind::Update { base, fields } => {
                self.operand(*base, ty)?;
                fields
                    .iter()
                    .try_for_each(|&(index, value)| self.operand(value, self.field(ty, index)?))
            }
            ExprKind::Wrap { wrapper, value } => self.operand(*value, self.payload(ty, *wrapper)?),
            ExprKind::List(items) => {
                let element = self.element(ty)?;
                items.iter().try_for_each(|&item| self.operand(item, element))
            }
            ExprKind::Field { record, index } => match self.expr(*record)? {
                record if self.is_never(record) => Ok(()),
                record => self.fit(self.field(record, *index)?, ty),
            },
        }
    }

    fn sequence(&mut self, steps: &[ExprId], ty: TypeId) -> Checked {
        let (mut bound, mut last) = (Vec::new(), None);
        for &step in steps {
            last = Some(self.expr(step)?);
            if let ExprKind::Let { local, .. } = self.function.exprs[step].kind {
                self.bind(local)?;
                bound.push(local);
            }
        }
        bound.into_iter().for_each(|local| self.in_scope[local] = false);
        match last {
            Some(last) => self.fit(last, ty),
            None => self.fit_kind(ty, &TypeKind::Void),
        }
    }

    fn for_loop(&mut self, item: LocalId, source: LoopSource, body: ExprId) -> Checked {
        let item_type = self.function.locals[item].ty;
        match source {
            LoopSource::Range { start, end, step, .. } => {
                [start, end]
                    .into_iter()
                    .chain(step)
                    .try_for_each(|bound| self.simple_operand(bound, &TypeKind::Int))?;
                self.fit_kind(item_type, &TypeKind::Int)?;
            }
            LoopSource::List(list) => match self.expr(list)? {
                list if self.is_never(list) => {}
                list => self.fit(self.element(list)?, item_type)?,
            },
            LoopSource::Iterator(iterator) => self.simple_operand(iterator, &TypeKind::Object)?,
        }
        self.bind(item)?;
        self.expr(body)?;
        self.in_scope[item] = false;
        Ok(())
    }

    /// The type of what a place holds. It has none if it is a part of a value of type `Never`.
    fn place(&mut self, place: &Place) -> Checked<Option<TypeId>> {
        let mut ty = self.local(place.local)?;
        require(!self.function.captures.contains(&place.local), || {
            "a capture is assigned to".to_owned()
        })?;
        for step in &place.steps {
            ty = match (*step, self.kind(ty)) {
                (_, TypeKind::Never) => return Ok(None),
                (Step::Field(index), _) => self.field(ty, index)?,
                (Step::Index(index), _) => {
                    self.simple_operand(index, &TypeKind::Int).and_then(|()| self.element(ty))?
                }
                (Step::Key(key), &TypeKind::Map(wanted, value)) => {
                    self.operand(key, wanted).map(|()| value)?
                }
                (Step::Key(_), _) => return Err(self.mismatch("a map", ty)),
            };
        }
        Ok(Some(ty))
    }

    fn closure(&mut self, id: FunctionId, captures: &[ExprId], ty: TypeId) -> Checked {
        let (function, (params, result)) = (&self.program.functions[id], self.signature(id));
        let wanted: Vec<_> =
            function.captures.iter().map(|&local| function.locals[local].ty).collect();
        self.operands(captures, &wanted)?;
        match self.kind(ty) {
            TypeKind::Function(taken, given) if self.layouts.all_equal(taken, &params) => {
                self.fit(result, *given)
            }
            _ => Err(self.mismatch(&format!("the type of {}", function.name), ty)),
        }
    }

    pub(super) fn literal(&mut self, value: &Value, ty: TypeId) -> Checked {
        let fits = match (value.view(), self.kind(ty)) {
            (View::List(items), _) => {
                let element = self.element(ty)?;
                return items.iter().try_for_each(|item| self.literal(&item, element));
            }
            (View::Wrapped(wrapper, inner), _) => {
                return self.literal(&inner, self.payload(ty, wrapper)?);
            }
            (View::Record(shape, values), _) => {
                let fields = self.fields_of_shape(ty, shape)?;
                values
                    .iter()
                    .zip(fields)
                    .try_for_each(|(value, &field)| self.literal(value, field))?;
                values.len() == fields.len()
            }
            // A local that will hold a resource starts out empty, so that its clean-up can take it.
            (View::Void, kind) => {
                *kind == TypeKind::Void || self.program.types[ty].repr == Repr::Resource
            }
            (View::Bool(_), TypeKind::Bool)
            | (View::Int(_), TypeKind::Int)
            | (View::Float(_), TypeKind::Float)
            | (View::Char(_), TypeKind::Char)
            | (View::Byte(_), TypeKind::Byte)
            | (View::Duration(_), TypeKind::Duration)
            | (View::Size(_), TypeKind::Size)
            | (View::Str(_), TypeKind::Str)
            | (View::Map(_), TypeKind::Map(..))
            | (View::Set(_), TypeKind::Set(_))
            | (View::None, TypeKind::Option(_)) => true,
            _ => false,
        };
        require(fits, || format!("the literal {value:?} is no {}", self.program.show_type(ty)))
    }

    fn signature(&self, id: FunctionId) -> (Vec<TypeId>, TypeId) {
        let function = &self.program.functions[id];
        (function.params.iter().map(|&param| function.locals[param].ty).collect(), function.result)
    }

    pub(super) fn field(&self, record: TypeId, index: u32) -> Checked<TypeId> {
        match self.kind(record) {
            TypeKind::Tuple(fields) | TypeKind::Struct(fields)
                if let Some(&field) = fields.get(index as usize) =>
            {
                Ok(field)
            }
            _ => Err(self.mismatch(&format!("a record with a field {index}"), record)),
        }
    }

    fn fields_of_shape(&self, record: TypeId, shape: Shape) -> Checked<&'p [TypeId]> {
        match self.kind(record) {
            TypeKind::Tuple(fields) | TypeKind::Struct(fields) => Ok(fields),
            TypeKind::Sum(variants)
                if let Some(fields) = variants.get(usize::from(shape.variant())) =>
            {
                Ok(fields)
            }
            _ => Err(self.mismatch("a type that has this record", record)),
        }
    }

    pub(super) fn element(&self, list: TypeId) -> Checked<TypeId> {
        match *self.kind(list) {
            TypeKind::List(element) => Ok(element),
            _ => Err(self.mismatch("a list", list)),
        }
    }

    fn payload(&self, wrapped: TypeId, wrapper: Wrapper) -> Checked<TypeId> {
        match (self.kind(wrapped), wrapper) {
            (&TypeKind::Option(payload), Wrapper::Some)
            | (&TypeKind::Result(payload, _), Wrapper::Ok)
            | (&TypeKind::Result(_, payload), Wrapper::Err) => Ok(payload),
            _ => Err(self.mismatch(&format!("a type that has {wrapper:?}"), wrapped)),
        }
    }
}

//! Takes a record apart and builds others from its parts.
//!
//! The optimiser may turn such a record into an update of the one that it came from, and must not
//! when the two only look alike.

use super::Generator;
use super::declarations::{Fields, Form, annotated};
use super::types::{Class, Head, Type};
use crate::code::{Code, Role, code};

/// A tuple, a struct, or one variant of a sum type.
#[derive(Clone)]
struct Record {
    ty: Type,
    variant: Option<String>,
    fields: Fields,
}

/// A value for one field.
type Part = (Code, Type);

impl Generator {
    pub(super) fn recombine(&mut self) -> Code {
        self.scoped(|this| {
            let (record, value) = this.source();
            let name = this.fresh("v");
            let parts: Fields =
                record.fields.iter().map(|(_, ty)| (this.fresh("v"), ty.clone())).collect();
            let body = this.scoped(|this| this.rebuilds(&record, &parts));
            let use_of_parts = this.taken_apart(&name, &record, &parts, body);
            let mut block = code!["{ let ", &*name, " = ", value, "; ", use_of_parts, ";"];
            // A record that is not needed again is the one that can be reused.
            if this.chance(30) {
                let first = this.scope.variables.len();
                this.scope.bind(&name, &record.ty, false);
                block.push(this.print_variables(first));
            }
            code![block, " () }"]
        })
    }

    /// A record that is in scope, or a new one that the optimiser cannot see into.
    fn source(&mut self) -> (Record, Code) {
        if let Some(path) = self.find_path(false, |this, ty| !this.records_of(ty).is_empty())
            && self.chance(40)
        {
            return (self.pick(&self.records_of(&path.ty)), self.path_code(&path));
        }
        let usual = self.pool_type(Class::Any);
        let count = self.rng.usize(2..=4);
        let field = |_| if self.chance(60) { usual.clone() } else { self.pool_type(Class::Any) };
        let types: Vec<_> = (0..count).map(field).collect();
        let record = self.new_record(&types);
        let values = types.iter().map(|ty| self.small_expression(ty)).collect();
        let value = code!["opaque(", record.built(values), ")"];
        (record, value)
    }

    /// Those that have fields.
    fn records_of(&self, ty: &Type) -> Vec<Record> {
        let cases = match self.form(ty) {
            Some(Form::Struct(fields)) => vec![(None, fields)],
            Some(Form::Sum(variants)) => {
                variants.into_iter().map(|(name, fields)| (Some(name), fields)).collect()
            }
            None if ty.head == Head::Tuple => vec![(None, numbered("", &ty.args))],
            _ => Vec::new(),
        };
        let records =
            cases.into_iter().map(|(variant, fields)| Record { ty: ty.clone(), variant, fields });
        records.filter(|record| !record.fields.is_empty()).collect()
    }

    fn new_record(&mut self, types: &[Type]) -> Record {
        let fields = numbered("f", types);
        let ty = match self.rng.u8(..4) {
            0 | 1 if types.len() > 1 => Type { head: Head::Tuple, args: types.to_vec() },
            0..=2 => self.declare_type(Form::Struct(fields)),
            _ => {
                let twins = [(); 2].map(|()| (self.fresh("Case"), fields.clone()));
                self.declare_type(Form::Sum(twins.into()))
            }
        };
        self.pick(&self.records_of(&ty))
    }

    /// Binds the parts in one of the ways that Ori has, around the body.
    fn taken_apart(&mut self, value: &str, record: &Record, parts: &Fields, body: Code) -> Code {
        let pattern = record.pattern(parts.iter().map(|(name, _)| code![&**name]).collect());
        match self.rng.u8(..4) {
            _ if record.variant.is_some() => {
                code!["match ", value, " { ", pattern, " -> ", body, ", _ -> () }"]
            }
            0 => code!["match ", value, " { ", pattern, " -> ", body, " }"],
            1 => code!["let ", pattern, " = ", value, "; ", body],
            2 => code!["for ", pattern, format!(" in opaque([{value}, {value}]) do "), body],
            _ => {
                let reads = parts.iter().zip(&record.fields);
                let read =
                    reads.map(|(part, field)| format!("let {} = {value}.{}; ", part.0, field.0));
                code![read.collect::<String>(), body]
            }
        }
    }

    /// A block that builds and prints a few records.
    fn rebuilds(&mut self, source: &Record, parts: &Fields) -> Code {
        parts.iter().for_each(|(name, ty)| self.scope.bind(name, ty, false));
        let first = self.scope.variables.len();
        let mut block = code!["{"];
        for _ in 0..self.rng.usize(1..=3) {
            let mut values: Vec<_> =
                parts.iter().map(|(name, ty)| (code![&**name], ty.clone())).collect();
            for _ in 0..self.rng.usize(1..=2) {
                self.vary(&mut values);
            }
            let (values, types): (_, Vec<_>) = values.into_iter().unzip();
            let mut kin = self.records_of(&source.ty);
            kin.retain(|record| record.fields.iter().map(|field| &field.1).eq(&types));
            let record = match self.rng.choice(kin) {
                Some(record) if self.chance(70) => record,
                _ => self.new_record(&types),
            };
            let name = self.fresh("v");
            let binding = code!["let ", &*name, " = opaque(", record.built(values), ")"];
            block.push(binding.with_role(Role::Statement));
            self.scope.bind(&name, &record.ty, false);
        }
        code![block, self.print_variables(first), " () }"]
    }

    /// Replaces, swaps, adds or leaves out a part.
    fn vary(&mut self, parts: &mut Vec<Part>) {
        let [at, other] = [(); 2].map(|()| self.rng.usize(..parts.len()));
        match self.rng.u8(..6) {
            0 => parts.swap(at, other),
            1 if parts.len() > 1 => drop(parts.pop()),
            1 | 2 => {
                let ty = self.pool_type(Class::Any);
                parts.push((self.small_expression(&ty), ty));
            }
            _ => parts[at].0 = self.small_expression(&parts[at].1),
        }
    }
}

impl Record {
    fn pattern(&self, parts: Vec<Code>) -> Code {
        if self.variant.is_some() || self.ty.head == Head::Tuple {
            let name = self.variant.as_deref().unwrap_or_default();
            return code![name, "(", Code::join(parts, ", "), ")"];
        }
        let named = self.fields.iter().zip(parts).map(|(field, part)| code![&*field.0, ": ", part]);
        code!["{ ", Code::join(named, ", "), " }"]
    }

    fn built(&self, values: Vec<Code>) -> Code {
        let parts = self.pattern(values);
        match self.variant {
            None => code![self.ty.name(), " ", parts],
            Some(_) if self.ty.args.is_empty() => parts,
            Some(_) => annotated(parts, &self.ty),
        }
    }
}

fn numbered(prefix: &str, types: &[Type]) -> Fields {
    types.iter().zip(0..).map(|(ty, index)| (format!("{prefix}{index}"), ty.clone())).collect()
}

//! Generic functions with generated bodies. A variant may write each out for its one call.

use super::Generator;
use super::functions::listed;
use super::types::{Class, Head, Type};
use crate::code::{Code, code};
use crate::variant::Change;
use crate::variant::alternatives::either;

impl Generator {
    pub(super) fn generic_call(&mut self, result: &Type) -> Option<Code> {
        if result.has_parameter() {
            return None;
        }
        let argument = match self.rng.choice(&result.args) {
            Some(part) if is_generic(result) && self.chance(60) => part.clone(),
            _ if self.chance(60) => result.clone(),
            _ => self.pool_type(Class::Any),
        };
        let class = self.pick(&[Class::Any, Class::Data, Class::Key]).min(self.class(&argument));
        let (name, parameter_name, site) =
            (self.fresh("generic"), self.fresh("Param"), self.site());
        let written_out =
            |generic: &str, plain: &str| either(Change::Specialise, site, generic, plain);
        let spelling = written_out(&parameter_name, &argument.to_string()).into();
        let parameter = Type { head: Head::Parameter(spelling, class), args: Vec::new() };

        let mut types = vec![argument.clone()];
        types.extend((0..self.rng.usize(..3)).map(|_| self.pool_type(Class::Any)));
        let actual = self.named(&types);
        let general = |ty: &Type| generalised(ty, &argument, &parameter);
        let params: Vec<_> = actual.iter().map(|(name, ty)| (name.clone(), general(ty))).collect();
        // Generic code cannot make a value of its parameter, so it falls back on the one it is
        // given.
        self.simplest.insert(parameter.clone(), params[0].0.as_str().into());
        let result = general(result);
        let body = self.in_function(&params, &result, |this| this.body(&result));

        let bounds = match class {
            Class::Any => "",
            Class::Data => ": Eq + Clone + Debug",
            Class::Key => ": Comparable + Hashable + Clone + Debug",
        };
        let generics = written_out(&format!("<{parameter_name}{bounds}>"), "");
        let head = format!("@{name}{generics} ({}) -> {result} = ", listed(&params));
        self.declare(code![head, body, ";"]);
        let explicit = written_out(&self.annotation("", &format!("<{argument}>")), "");
        Some(code![name, explicit, "(", self.labelled(&actual), ")"])
    }
}

/// Whether any type can take the place of this one's arguments.
pub fn is_generic(ty: &Type) -> bool {
    matches!(ty.head, Head::List | Head::Tuple | Head::Function)
        || matches!(ty.name(), "Option" | "Result" | "Pair" | "Chain")
}

fn generalised(ty: &Type, argument: &Type, parameter: &Type) -> Type {
    if ty == argument {
        return parameter.clone();
    }
    let mut ty = ty.clone();
    if is_generic(&ty) {
        ty.args.iter_mut().for_each(|arg| *arg = generalised(arg, argument, parameter));
    }
    ty
}

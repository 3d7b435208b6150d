//! Traits whose impls overlap, each with an associated type of its own.
//!
//! The generator works out which impl wins, and goes on to use the result as that impl's type.

use std::rc::Rc;

use super::declarations::annotated;
use super::generics::is_generic;
use super::types::{Class, Head, Type};
use super::{DOUBTFUL, Generator};
use crate::code::{Code, code};
use crate::variant::Change;
use crate::variant::alternatives::either;

pub struct Trait {
    /// It is `Trait7`, with the methods `pick7`, `rank7`, `label7` and `touch7`, if this is 7.
    number: usize,
    /// Then the impls are all for `bool`, and differ in the trait's argument.
    has_parameter: bool,
    /// The types that it is used with.
    subjects: Vec<Type>,
    /// The most specific comes first, and the last is for every type.
    impls: Vec<Impl>,
}

struct Impl {
    /// The types that it is for, with the variables `A` and `B`.
    pattern: Type,
    /// If it has a bound, the one type that meets it.
    only_for: Option<Type>,
    /// Its associated type.
    output: Type,
    /// Whether it adds a method that takes the result of `pick` for its own associated type.
    has_trusting_method: bool,
}

impl Trait {
    /// The impls that apply, with the winner first.
    fn impls_for<'a>(&'a self, subject: &'a Type) -> impl Iterator<Item = &'a Impl> {
        self.impls.iter().filter(move |each| {
            each.pattern.matches(subject, &mut Vec::new())
                && each.only_for.as_ref().is_none_or(|only| only == subject)
        })
    }

    fn call(&self, method: &str, subject: Code) -> Code {
        let name = format!("{method}{}", self.number);
        match self.has_parameter {
            true => code!["true.", name, "(", subject, ")"],
            false => code![subject, ".", name, "()"],
        }
    }

    /// The first line of an impl.
    fn impl_head(&self, each: &Impl) -> String {
        let (number, pattern) = (self.number, &each.pattern);
        let generics = match each.only_for {
            Some(_) => format!("<A: Marked{number}>"),
            None => generics_of(pattern),
        };
        match self.has_parameter {
            true => format!("impl{generics} Trait{number}<{pattern}> for bool {{"),
            false => format!("impl{generics} Trait{number} for {pattern} {{"),
        }
    }

    /// The parameters of a method, and the name of the one that has the type.
    fn params(&self, ty: &Type) -> (String, &'static str) {
        if self.has_parameter {
            (format!("self, key: {ty}"), "key")
        } else {
            ("self".into(), "self")
        }
    }
}

impl Generator {
    /// Binds and prints the result of one of a trait's methods.
    pub(super) fn trait_statement(&mut self) -> Code {
        let known = match self.rng.choice(&self.traits).cloned() {
            Some(known) if self.chance(85) => known,
            _ => self.declare_trait(),
        };
        let subject = self.pick(&known.subjects);
        let value = self.small_expression(&subject);
        let (call, ty) = self.trait_call(&known, &subject, value);
        let name = self.fresh("v");
        self.scope.bind(&name, &ty, true);
        let annotation = self.annotation("", &format!(": {ty}"));
        code![format!("let {name}{annotation} = "), call, format!("; print(msg: {name}.debug())")]
    }

    fn trait_call(&mut self, known: &Trait, subject: &Type, value: Code) -> (Code, Type) {
        let applying: Vec<_> = known.impls_for(subject).collect();
        let output = applying[0].output.clone();
        let mut general = applying.clone();
        general.retain(|each| each.only_for.is_none() && each.pattern != *subject);
        let general = self.pick(&general);
        let (pattern, number) = (&general.pattern, known.number);
        let on_x = |method| known.call(method, code!["x"]).to_string();
        let generic = |result: &dyn std::fmt::Display| {
            format!("{} (x: {pattern}) -> {result}", generics_of(pattern))
        };
        let [int, text] = ["int", "str"].map(Type::parse);
        let (signature, result, body) = match self.rng.u8(..9) {
            _ if general.has_trusting_method && self.chance(70) => {
                let (site, trusted) = (self.site(), general.output.clone());
                let call = either(Change::Specialise, site, &on_x("trusting"), &on_x("pick"));
                let block = code!["{ let x = ", value, "; ", call, " }"];
                return (annotated(block, &trusted), trusted);
            }
            0..4 if self.has("doubtful") => {
                let body = format!("{{\n    {DOUBTFUL}\n    {} }}", on_x("pick"));
                (generic(&general.output), general.output.clone(), body)
            }
            0 => return (known.call("pick", value), output),
            1 => return (known.call("label", value), text),
            2 => (generic(&int), int, on_x("rank")),
            3 => (generic(&text), text, on_x("label")),
            4 | 5 if !known.has_parameter => {
                (format!("<A: Trait{number}> (x: A) -> A.Out"), output, on_x("pick"))
            }
            6 if !known.has_parameter => {
                let head = format!("<A: Trait{number}> (x: A) -> {output} where A.Out == {output}");
                (head, output, on_x("pick"))
            }
            // Only the impl that wins knows whether the method updates its receiver.
            7 if !known.has_parameter => {
                let touch = known.call("touch", code!["y"]);
                let body = format!("{{ let y = x; print(msg: str({touch})); y }}");
                (generic(pattern), subject.clone(), body)
            }
            _ => (generic(&text), text, on_x("pick") + ".debug()"),
        };
        let (name, site) = (self.fresh("generic"), self.site());
        let plain = format!(" (x: {subject}) -> {result}");
        let signature = either(Change::Specialise, site, &signature, &plain);
        self.declare(code![format!("@{name}{signature} = {body};")]);
        (code![name, "(", value, ")"], result)
    }

    fn declare_trait(&mut self) -> Rc<Trait> {
        let subjects: Vec<_> = (0..3).map(|_| self.plain_type()).collect();
        let any = Type::parse("A");
        let mut heads: Vec<(Type, Option<Type>)> = Vec::new();
        let shapes = subjects.iter().filter(|ty| is_generic(ty)).map(|ty| Type {
            head: ty.head.clone(),
            args: ["A", "B"].into_iter().take(ty.args.len()).map(Type::parse).collect(),
        });
        let specific = subjects.iter().cloned().chain(shapes).map(|pattern| (pattern, None));
        for head in specific.chain([(any.clone(), Some(subjects[0].clone()))]) {
            if self.chance(50) && !heads.contains(&head) {
                heads.push(head);
            }
        }
        heads.push((any.clone(), None));
        let trusting =
            (self.has("doubtful") && self.chance(50)).then(|| self.rng.usize(..heads.len()));
        let impls = heads.into_iter().enumerate().map(|(rank, (pattern, only_for))| {
            let has_trusting_method = trusting == Some(rank);
            Impl { pattern, only_for, output: self.plain_type(), has_trusting_method }
        });
        let impls = impls.collect();
        let (number, has_parameter) = (self.site(), self.chance(35));
        let new = Rc::new(Trait { number, has_parameter, subjects, impls });

        let (generics, (params, key)) = (if has_parameter { "<A>" } else { "" }, new.params(&any));
        let key = if has_parameter { key } else { "" };
        self.declare(code![format!(
            "trait Trait{number}{generics} {{
    type Out: Debug;
    @pick{number} ({params}) -> Self.Out;
    @rank{number} ({params}) -> int;
    @touch{number} (self) -> int = -1;
    @label{number} ({params}) -> str = str(self.rank{number}({key})) + self.pick{number}({key}).debug();
}}"
        )]);
        (0..new.impls.len()).for_each(|rank| self.declare_impl(&new, rank));
        self.traits.push(new.clone());
        new
    }

    fn declare_impl(&mut self, of: &Trait, rank: usize) {
        let (number, each) = (of.number, &of.impls[rank]);
        let Impl { pattern, only_for, output, .. } = each;
        if let Some(marked) = only_for {
            self.declare(code![format!("trait Marked{number} {{}}")]);
            self.declare(code![format!("impl Marked{number} for {marked} {{}}")]);
        }
        let ((params, subject), is_concrete) =
            (of.params(pattern), generics_of(pattern).is_empty());
        let known = Vec::from_iter(is_concrete.then(|| (subject.to_owned(), pattern.clone())));
        let body = self.in_function(&known, output, |this| this.small_expression(output));
        let mut text = code![
            of.impl_head(each),
            format!("\n    type Out = {output};\n    @pick{number} ({params}) -> {output} = "),
            body,
            format!(";\n    @rank{number} ({params}) -> int = {rank};"),
        ];
        if self.chance(30) {
            text.push(format!("\n    @label{number} ({params}) -> str = \"impl {rank}\";"));
        }
        if is_concrete && !of.has_parameter {
            let next =
                self.in_function(&[], &Type::parse("int"), |this| this.small_expression(pattern));
            text.push(code![
                format!("\n    @touch{number} (self) -> int = {{ self = "),
                next,
                "; 1 }"
            ]);
        }
        if each.has_trusting_method {
            let call = format!("self.pick{number}({})", if of.has_parameter { "key" } else { "" });
            text.push(format!(
                "\n    {DOUBTFUL}\n    @trusting{number} ({params}) -> {output} = {call};"
            ));
        }
        self.declare(code![text, "\n}"]);
    }

    /// Data with no fixed list in it, since an impl for lists would apply to that as well.
    fn plain_type(&mut self) -> Type {
        let ty = self.pool_type(Class::Data);
        if ty.contains(&|part| part.head == Head::FixedList) { Type::parse("int") } else { ty }
    }
}

fn generics_of(pattern: &Type) -> String {
    let has = |letter| pattern.contains(&|part| part.head == Head::Variable(letter));
    (if has('B') {
        "<A, B>"
    } else if has('A') {
        "<A>"
    } else {
        ""
    })
    .to_owned()
}

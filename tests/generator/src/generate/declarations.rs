//! The program's types: declaring them and building their values.

use std::rc::Rc;

use super::Generator;
use super::functions::listed;
use super::types::{Class, Head, Type};
use crate::code::{Code, code};

pub struct Declaration {
    /// The type, with variables for its parameters.
    ty: Type,
    form: Form,
    /// Its class, unless its arguments' is lower.
    class: Class,
}

pub type Fields = Vec<(String, Type)>;

#[derive(Clone)]
pub enum Form {
    Struct(Fields),
    /// The first variant does not hold the type itself.
    Sum(Vec<(String, Fields)>),
    Newtype(Type),
}

impl Generator {
    pub(super) fn declare_types(&mut self) {
        self.describe_known_types();
        self.pool = ["int", "str", "[int]"].map(Type::parse).into();
        let by_feature: [(&str, &[&str]); 6] = [
            ("floats", &["float"]),
            ("drop", &["Guard"]),
            ("objects", &["Shape", "Shape", "Gauge"]),
            ("keys", &["Caseless"]),
            ("grids", &["[[int]]", "[[T]]"]),
            ("grids", &["{int: [int]}", "{K: [T]}", "{K: {int: T}}"]),
        ];
        for (feature, choices) in by_feature {
            if self.has(feature) {
                let pattern = Type::parse(self.pick(choices));
                let ty = self.instance(&pattern, &mut Vec::new());
                self.pool.push(ty);
            }
        }
        if self.has("large") {
            let ty = self.large_type();
            self.pool.extend([ty.clone(), ty]);
        }
        if self.chance(20) {
            let scalar = self.pick(&["bool", "bool", "char", "byte"]);
            self.pool.push(Type::parse(scalar));
        }
        for _ in 0..self.rng.usize(2..=4) {
            let ty = self.new_type();
            self.pool.push(ty);
        }
    }

    /// One of the types of `large.rules`.
    fn large_type(&mut self) -> Type {
        let items = [
            "int",
            "int",
            "int",
            "str",
            "str",
            "[int]",
            "bool",
            "float",
            "(int, int)",
            "Option<int>",
        ];
        let item = if self.has("drop") && self.chance(70) { "Guard" } else { self.pick(&items) };
        let shapes = [
            "Bulk<T>",
            "Bulk<T>",
            "Bulk<T>",
            "Ledger<int, T>",
            "Ledger<int, T>",
            "Ledger<str, T>",
            "Scroll",
        ];
        Type::parse(self.pick(&shapes)).substituted(&mut |_| Type::parse(item))
    }

    /// Those of the prelude and of `support.ori`.
    fn describe_known_types(&mut self) {
        let fields = |fields: &[(&str, &str)]| -> Fields {
            fields.iter().map(|(name, ty)| (name.to_string(), Type::parse(ty))).collect()
        };
        let sum = |variants: &[(&str, &[(&str, &str)])]| {
            Form::Sum(
                variants.iter().map(|(name, parts)| (name.to_string(), fields(parts))).collect(),
            )
        };
        let known = [
            ("Option<T>", sum(&[("None", &[]), ("Some", &[("value", "T")])])),
            ("Result<T, U>", sum(&[("Ok", &[("value", "T")]), ("Err", &[("error", "U")])])),
            ("Chain<T>", sum(&[("End", &[]), ("Link", &[("item", "T"), ("rest", "Chain<T>")])])),
            ("Pair<T, U>", Form::Struct(fields(&[("left", "T"), ("right", "U")]))),
            ("Caseless", Form::Struct(fields(&[("text", "str")]))),
            ("Guard", Form::Struct(fields(&[("id", "int"), ("log", "[int]")]))),
        ];
        for (ty, form) in known {
            let class = if ty == "Guard" { Class::Any } else { Class::Key };
            self.declarations.push(Declaration { ty: Type::parse(ty), form, class });
        }
    }

    fn new_type(&mut self) -> Type {
        let mut shapes = vec![
            "struct",
            "struct",
            "struct",
            "struct",
            "sum",
            "sum",
            "newtype",
            "[T]",
            "[T]",
            "[T]",
            "{K: T}",
            "{K: T}",
            "(T, U)",
            "(T, U)",
            "Option<T>",
            "Option<T>",
            "Result<T, str>",
            "Result<T, U>",
            "Set<K>",
            "Pair<T, U>",
            "Chain<T>",
            "[T, max 4]",
        ];
        if self.has("closures") {
            shapes.extend(["(T) -> T", "(T) -> T", "(T) -> U", "() -> T", "(T, U) -> T"]);
        }
        shapes.extend(self.has("iterators").then_some("Iterator<T>"));
        let form = match self.pick(&shapes) {
            "struct" => Form::Struct(self.fields(1..=4)),
            "newtype" => Form::Newtype(self.pool_type(Class::Any)),
            "sum" => {
                let variants = 0..self.rng.usize(2..=5);
                Form::Sum(variants.map(|_| (self.fresh("Case"), self.fields(0..=2))).collect())
            }
            pattern => return self.instance(&Type::parse(pattern), &mut Vec::new()),
        };
        self.declare_type(form)
    }

    fn fields(&mut self, count: std::ops::RangeInclusive<usize>) -> Fields {
        (0..self.rng.usize(count)).map(|i| (format!("f{i}"), self.pool_type(Class::Any))).collect()
    }

    pub(super) fn declare_type(&mut self, form: Form) -> Type {
        let variant = |(name, fields): &(String, Fields)| match fields[..] {
            [] => name.clone(),
            _ => format!("{name}({})", listed(fields)),
        };
        let (body, parts): (_, Vec<_>) = match &form {
            Form::Struct(fields) => {
                (format!("{{ {} }}", listed(fields)), fields.iter().map(|field| &field.1).collect())
            }
            Form::Sum(variants) => (
                variants.iter().map(variant).collect::<Vec<_>>().join(" | ") + ";",
                variants.iter().flat_map(|variant| &variant.1).map(|field| &field.1).collect(),
            ),
            Form::Newtype(inner) => (format!("{inner};"), vec![inner]),
        };
        let class = parts.into_iter().map(|part| self.class(part)).min().unwrap_or(Class::Key);
        let has_destructor = self.has("drop") && self.chance(30);
        let class = if has_destructor { Class::Any } else { class };
        let derives = match class {
            Class::Any => "",
            Class::Data => "#derive(Eq, Clone, Debug)\n",
            Class::Key => "#derive(Eq, Clone, Debug, Comparable, Hashable)\n",
        };
        let ty = Type::named(&self.fresh("Type"), Vec::new());
        self.declare(code![format!("{derives}type {ty} = {body}")]);
        if has_destructor {
            let method = format!("@drop (self) -> void = print(msg: \"drop {ty}\");");
            self.declare(code![format!("impl Drop for {ty} {{ {method} }}")]);
        }
        self.declarations.push(Declaration { ty: ty.clone(), form, class });
        ty
    }

    /// Later types are more likely, since they are made of the earlier ones.
    pub(super) fn pool_type(&mut self, class: Class) -> Type {
        let fitting: Vec<_> = self.pool.iter().filter(|ty| self.class(ty) >= class).collect();
        let later = if self.rng.bool() { self.rng.usize(..fitting.len()) } else { 0 };
        fitting[self.rng.usize(..fitting.len()).max(later)].clone()
    }

    fn declaration(&self, ty: &Type) -> Option<&Declaration> {
        self.declarations.iter().find(|declaration| declaration.ty.head == ty.head)
    }

    pub(super) fn class(&self, ty: &Type) -> Class {
        let own = match (&ty.head, ty.name()) {
            (Head::Parameter(_, class), _) => *class,
            (Head::Function, _)
            | (_, "Bulk" | "Ledger" | "Scroll")
            | (_, "Shape" | "Gauge" | "Iterator" | "DoubleEndedIterator" | "Range" | "void") => {
                Class::Any
            }
            (Head::Map, _) | (_, "float" | "Set") => Class::Data,
            _ => self.declaration(ty).map_or(Class::Key, |declaration| declaration.class),
        };
        ty.args.iter().map(|arg| self.class(arg)).fold(own, Class::min)
    }

    /// What a declared type is made of, with its arguments filled in.
    pub(super) fn form(&self, ty: &Type) -> Option<Form> {
        let declaration = self.declaration(ty)?;
        let mut argument = |letter| ty.args[usize::from(letter == 'U')].clone();
        let mut filled = |fields: &Fields| -> Fields {
            fields.iter().map(|(name, ty)| (name.clone(), ty.substituted(&mut argument))).collect()
        };
        Some(match &declaration.form {
            Form::Struct(fields) => Form::Struct(filled(fields)),
            Form::Sum(variants) => Form::Sum(
                variants.iter().map(|(name, fields)| (name.clone(), filled(fields))).collect(),
            ),
            newtype @ Form::Newtype(_) => newtype.clone(),
        })
    }

    /// A value of a declared type, from its parts.
    pub(super) fn construct(&mut self, ty: &Type) -> Option<Code> {
        let value = match self.form(ty)? {
            Form::Struct(mut fields) => {
                if self.chance(20) {
                    self.rng.shuffle(&mut fields);
                }
                code![ty.name(), " { ", self.labelled(&fields), " }"]
            }
            Form::Newtype(inner) => code![ty.name(), "(", self.expression(&inner), ")"],
            Form::Sum(variants) => match self.pick(&variants) {
                (name, fields) if fields.is_empty() => code![name],
                (name, fields) => {
                    let values: Vec<_> =
                        fields.iter().map(|field| self.expression(&field.1)).collect();
                    code![name, "(", Code::join(values, ", "), ")"]
                }
            },
        };
        Some(if ty.args.is_empty() { value } else { annotated(value, ty) })
    }

    /// `Name { ...base, field: value }`
    pub(super) fn update(&mut self, ty: &Type, base: Option<Code>) -> Option<Code> {
        let Form::Struct(mut fields) = self.form(ty)? else { return None };
        self.rng.shuffle(&mut fields);
        fields.truncate(self.rng.usize(1..=2));
        let base = base.unwrap_or_else(|| self.expression(ty));
        Some(code![ty.name(), " { ...", base, ", ", self.labelled(&fields), " }"])
    }

    pub(super) fn labelled(&mut self, fields: &[(String, Type)]) -> Code {
        let parts = fields.iter().map(|(name, ty)| code![&**name, ": ", self.expression(ty)]);
        Code::join(parts.collect::<Vec<_>>(), ", ")
    }

    /// What shrinking puts in the place of an expression. Lists keep an item, for indices to find.
    pub(super) fn simplest(&mut self, ty: &Type) -> Rc<str> {
        if let Some(known) = self.simplest.get(ty) {
            return known.clone();
        }
        let all = |this: &mut Self, types: &mut dyn Iterator<Item = &Type>| {
            types.map(|ty| this.simplest(ty)).collect::<Vec<_>>().join(", ")
        };
        let args = all(self, &mut ty.args.iter());
        let told = |text: String| annotated(code![text], ty).marked();
        let text = match (&ty.head, ty.name(), self.form(ty)) {
            (_, name, Some(Form::Struct(fields))) => {
                let field = |(name, ty): &(String, Type)| format!("{name}: {}", self.simplest(ty));
                format!("{name} {{ {} }}", fields.iter().map(field).collect::<Vec<_>>().join(", "))
            }
            (_, name, Some(Form::Newtype(inner))) => format!("{name}({})", self.simplest(&inner)),
            (_, _, Some(Form::Sum(variants))) => {
                let (name, fields) = &variants[0];
                let parts = all(self, &mut fields.iter().map(|field| &field.1));
                let value =
                    if parts.is_empty() { name.clone() } else { format!("{name}({parts})") };
                if ty.args.is_empty() { value } else { told(value) }
            }
            (Head::List, ..) => format!("[{args}]"),
            (Head::Tuple, ..) => format!("({args})"),
            (Head::Map, ..) => told("{}".into()),
            (Head::FixedList, ..) => told("[]".into()),
            (Head::Function, ..) => {
                let params =
                    ty.args.iter().zip(1..ty.args.len()).map(|(ty, i)| format!("p{i}: {ty}"));
                let result = self.simplest(&ty.args[ty.args.len() - 1]);
                format!("(({}) -> ({result}))", params.collect::<Vec<_>>().join(", "))
            }
            (_, "Set", _) => format!("Set.from([{args}])"),
            (_, "Iterator", _) => told(format!("[{args}].iter()")),
            (_, "DoubleEndedIterator", _) => format!("[{args}].iter()"),
            (_, "Bulk", _) => format!("(Bulk {{ items: [{args}] }})"),
            (_, "Ledger", _) => told("Ledger { entries: {} }".into()),
            (_, "Scroll", _) => "(Scroll { text: \"a\" })".into(),
            (_, "Range", _) => "(0..2)".into(),
            (_, "Shape", _) => told("1".into()),
            (_, "Gauge", _) => told("Meter { level: 1, marks: [] }".into()),
            (_, "int", _) => "1".into(),
            (_, "float", _) => "1.0".into(),
            (_, "bool", _) => "true".into(),
            (_, "str", _) => "\"a\"".into(),
            (_, "char", _) => "'a'".into(),
            (_, "byte", _) => "b'a'".into(),
            _ => "()".into(),
        };
        self.simplest.entry(ty.clone()).or_insert(text.into()).clone()
    }
}

/// The same value, for a checker that could not work out its type.
pub fn annotated(value: Code, ty: &Type) -> Code {
    code![format!("({{ let typed: {ty} = "), value, "; typed })"]
}

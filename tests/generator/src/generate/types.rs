//! Ori's types as the generator sees them, with variables for use in rules.

use std::fmt;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    pub head: Head,
    pub args: Vec<Type>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    /// A primitive, a built-in generic type or a declared type.
    Named(Rc<str>),
    List,
    /// A list of at most four items.
    FixedList,
    Map,
    Tuple,
    /// The last argument is the result.
    Function,
    /// A capital letter in a rule. See [`Class::required_by`].
    Variable(char),
    /// The type parameter of a generated function, with its spelling and what its bounds allow.
    Parameter(Rc<str>, Class),
}

/// What can be done with a type's values. Each class allows all that the ones before it do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Class {
    /// May hold functions, trait objects, iterators or destructors.
    Any,
    /// Is `Eq`, `Clone`, `Debug` and `Sendable`.
    Data,
    /// Is also `Comparable` and `Hashable`.
    Key,
}

impl Class {
    pub fn required_by(variable: char) -> Class {
        match variable {
            'K' => Class::Key,
            'D' | 'E' => Class::Data,
            _ => Class::Any,
        }
    }
}

pub type Bindings = Vec<(char, Type)>;

impl Type {
    pub fn named(name: &str, args: Vec<Type>) -> Type {
        Type { head: Head::Named(name.into()), args }
    }

    pub fn name(&self) -> &str {
        if let Head::Named(name) = &self.head { name } else { "" }
    }

    pub fn is_scalar(&self) -> bool {
        matches!(self.name(), "int" | "float" | "bool" | "char" | "byte")
    }

    /// Reads a type in Ori's syntax, from the generator's own sources.
    pub fn parse(text: &str) -> Type {
        let mut rest = text;
        let ty = Type::read(&mut rest);
        assert!(rest.trim().is_empty(), "`{text}` is not a type");
        ty
    }

    fn read(rest: &mut &str) -> Type {
        fn eat(rest: &mut &str, token: &str) -> bool {
            rest.trim_start().strip_prefix(token).map(|after| *rest = after).is_some()
        }
        fn list(rest: &mut &str, close: &str) -> Vec<Type> {
            let mut items = Vec::new();
            while !eat(rest, close) {
                items.push(Type::read(rest));
                _ = eat(rest, ",") || eat(rest, ":");
            }
            items
        }
        if eat(rest, "[") {
            let args = vec![Type::read(rest)];
            let head = if eat(rest, ", max 4") { Head::FixedList } else { Head::List };
            eat(rest, "]");
            return Type { head, args };
        }
        if eat(rest, "{") {
            return Type { head: Head::Map, args: list(rest, "}") };
        }
        if eat(rest, "(") {
            let mut args = list(rest, ")");
            let is_function = eat(rest, "->");
            args.extend(is_function.then(|| Type::read(rest)));
            return Type { head: if is_function { Head::Function } else { Head::Tuple }, args };
        }
        let text = rest.trim_start();
        let name;
        (name, *rest) =
            text.split_at(text.find(|c: char| !c.is_alphanumeric()).unwrap_or(text.len()));
        match name.as_bytes() {
            [] => panic!("expected a type at `{rest}`"),
            &[letter] => Type { head: Head::Variable(letter.into()), args: Vec::new() },
            _ => Type::named(name, if eat(rest, "<") { list(rest, ">") } else { Vec::new() }),
        }
    }

    /// Binds this pattern's variables so that it equals `ty`. Classes are left to the caller.
    pub fn matches(&self, ty: &Type, bindings: &mut Bindings) -> bool {
        let Head::Variable(letter) = self.head else {
            return self.head == ty.head
                && self.args.len() == ty.args.len()
                && self.args.iter().zip(&ty.args).all(|(a, b)| a.matches(b, bindings));
        };
        match bindings.iter().find(|binding| binding.0 == letter) {
            Some((_, bound)) => bound == ty,
            None => {
                bindings.push((letter, ty.clone()));
                true
            }
        }
    }

    pub fn substituted(&self, value_of: &mut impl FnMut(char) -> Type) -> Type {
        match self.head {
            Head::Variable(letter) => value_of(letter),
            _ => {
                let args = self.args.iter().map(|arg| arg.substituted(value_of)).collect();
                Type { head: self.head.clone(), args }
            }
        }
    }

    /// Whether this type, or one within it, passes the test.
    pub fn contains(&self, test: &impl Fn(&Type) -> bool) -> bool {
        test(self) || self.args.iter().any(|arg| arg.contains(test))
    }

    /// Such a type cannot be named outside its generic function.
    pub fn has_parameter(&self) -> bool {
        self.contains(&|part| matches!(part.head, Head::Parameter(..)))
    }

    pub fn size(&self) -> usize {
        1 + self.args.iter().map(Type::size).sum::<usize>()
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list =
            |types: &[Type]| types.iter().map(Type::to_string).collect::<Vec<_>>().join(", ");
        match (&self.head, &self.args[..]) {
            (Head::Named(name), []) => f.write_str(name),
            (Head::Named(name), args) => write!(f, "{name}<{}>", list(args)),
            (Head::List, args) => write!(f, "[{}]", list(args)),
            (Head::FixedList, args) => write!(f, "[{}, max 4]", list(args)),
            (Head::Map, args) => write!(f, "{{{}: {}}}", args[0], args[1]),
            (Head::Function, [params @ .., result]) => write!(f, "({}) -> {result}", list(params)),
            (Head::Tuple | Head::Function, args) => write!(f, "({})", list(args)),
            (Head::Parameter(spelling, _), _) => f.write_str(spelling),
            (Head::Variable(letter), _) => write!(f, "{letter}"),
        }
    }
}

//! Reads the rules that say how to write each kind of expression and statement.
//! The head of `expressions.rules` explains their notation.

use super::types::Type;

pub struct Rule {
    pub weight: u32,
    /// The rule is used only in programs that have this feature.
    pub feature: Option<&'static str>,
    /// Whether it is used where an expression has to stay small.
    pub is_leaf: bool,
    pub result: Type,
    /// Whether the checker has to be told the result's type.
    pub needs_annotation: bool,
    pub parts: Vec<Part>,
}

pub enum Part {
    Text(&'static str),
    OneOf(Vec<&'static str>),
    /// A fresh name, which is the same throughout the rule.
    Name(char),
    TypeName(Type),
    /// An expression, or for `void` a block of statements.
    Hole(Type, Vec<Extra>),
    /// Picks a variable or a part of one.
    Path {
        ty: Type,
        is_assigned: bool,
    },
    /// The path that was picked last.
    SamePath,
    /// Brings something into scope for the statements that follow.
    Declare(Extra),
    /// Requires that `?` leaves with this type.
    LeavesWith(Type),
    /// A call of a generated function that gives this type.
    Call(Type),
    /// The name of a function from this type to text.
    Shower(Type),
    /// What rules cannot say, by name. See `Generator::special`.
    Special(&'static str),
}

/// What is in scope within a hole.
pub enum Extra {
    Variable {
        name: char,
        ty: Type,
        is_mutable: bool,
    },
    /// A loop that can be left or continued.
    Loop(char),
    /// A label that can be left with a value.
    Exit(char, Type),
    Try(Type),
    /// The hole runs several times.
    Repeated,
    /// The hole is in a closure: it can neither assign to what is outside nor jump out.
    Closure,
    /// The hole is for a function, and its context gives the types of the parameters.
    Expected,
    /// The hole is in a task, and sees only the variables that are listed after this.
    Task,
}

pub fn parse(source: &'static str) -> Vec<Rule> {
    let (mut rules, mut feature) = (Vec::new(), None);
    for line in source.lines().map(str::trim) {
        if let Some(name) = line.strip_prefix("feature ") {
            feature = Some(name);
        } else if !line.is_empty() && !line.starts_with('#') {
            rules.push(rule(line, feature).unwrap_or_else(|| panic!("bad rule: {line}")));
        }
    }
    rules
}

fn rule(line: &'static str, feature: Option<&'static str>) -> Option<Rule> {
    let (head, template) = line.split_once(" := ")?;
    let (weight, result) = head.split_once(' ')?;
    let (result, is_leaf) = strip(result.trim(), "leaf ");
    let (result, needs_annotation) = strip(result, "annotated ");
    let pieces = template.split(['«', '»']).enumerate();
    let parts =
        pieces.map(|(i, text)| if i % 2 == 0 { Some(Part::Text(text)) } else { part(text) });
    Some(Rule {
        weight: weight.parse().ok()?,
        feature,
        is_leaf,
        result: Type::parse(result),
        needs_annotation,
        parts: parts.collect::<Option<_>>()?,
    })
}

fn strip<'a>(text: &'a str, prefix: &str) -> (&'a str, bool) {
    text.strip_prefix(prefix).map_or((text, false), |rest| (rest, true))
}

fn part(text: &'static str) -> Option<Part> {
    Some(match text.split_once(' ').unwrap_or((text, "")) {
        ("any", choices) => Part::OneOf(choices.split(' ').collect()),
        ("type", ty) => Part::TypeName(Type::parse(ty)),
        ("it", "") => Part::SamePath,
        (kind @ ("place" | "path"), ty) => {
            Part::Path { ty: Type::parse(ty), is_assigned: kind == "place" }
        }
        ("declare", what) => Part::Declare(extra(what)?),
        ("leaves", ty) => Part::LeavesWith(Type::parse(ty)),
        ("call", ty) => Part::Call(Type::parse(ty)),
        ("show", ty) => Part::Shower(Type::parse(ty)),
        (name, "") if name.starts_with('!') => Part::Special(&name[1..]),
        (name, "") if name.len() == 1 && name.starts_with(char::is_lowercase) => {
            Part::Name(name.chars().next()?)
        }
        _ => {
            let mut pieces = text.split("; ");
            Part::Hole(Type::parse(pieces.next()?), pieces.map(extra).collect::<Option<_>>()?)
        }
    })
}

fn extra(text: &str) -> Option<Extra> {
    let typed = |text: &str| Some((text.chars().next()?, Type::parse(text.split_once(": ")?.1)));
    Some(match text.split_once(' ').unwrap_or((text, "")) {
        ("loop", name) => Extra::Loop(name.chars().next()?),
        ("exit", rest) => typed(rest).map(|(name, ty)| Extra::Exit(name, ty))?,
        ("try", ty) => Extra::Try(Type::parse(ty)),
        ("repeated", "") => Extra::Repeated,
        ("closure", "") => Extra::Closure,
        ("expected", "") => Extra::Expected,
        ("task", "") => Extra::Task,
        _ => {
            let (text, is_mutable) = strip(text, "mut ");
            typed(text).map(|(name, ty)| Extra::Variable { name, ty, is_mutable })?
        }
    })
}

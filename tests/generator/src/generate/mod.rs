//! Writes a well-typed, terminating program from a seed.
//!
//! Generation is directed by types: to write an expression of some type, pick a rule that gives
//! that type and fill its holes in the same way. Most rules are lines in the `.rules` files.
//!
//! Each program uses a few types and a random part of the rules. That makes it meet the same
//! variables and operations again and again, which finds more than an even mix of everything does.
//!
//! Programs end because loops run over finite sources or count up to a bound, functions call only
//! those that were finished before them, and recursive ones count a parameter down.

mod declarations;
mod expand;
mod functions;
mod generics;
mod patterns;
mod providers;
mod recombine;
mod rules;
mod scope;
mod show;
mod traits;
mod types;

use std::fmt;
use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use crate::code::{Code, Role, code};
use crate::variant::Change;
use crate::variant::alternatives::either;
use declarations::Declaration;
use functions::Signature;
use providers::Capabilities;
use rules::Rule;
use scope::Scope;
use traits::Trait;
use types::Type;

/// What only some programs have, and the percentage of programs that have it.
pub const FEATURES: [(&str, u8); 18] = [
    ("floats", 25),
    ("edges", 25),
    ("grids", 25),
    ("catch", 40),
    ("closures", 40),
    ("objects", 25),
    ("iterators", 40),
    ("drop", 20),
    ("tasks", 6),
    ("capabilities", 15),
    ("keys", 15),
    ("modules", 20),
    ("generics", 30),
    ("traits", 20),
    ("doubtful", 2),
    ("inference", 15),
    ("generic-lambdas", 10),
    ("large", 12),
];

/// The comment on generic code that trusts the associated type of an impl which another may
/// replace. The checker may refuse a program that has it, but if not, the program has to behave
/// like any other.
pub const DOUBTFUL: &str = "// The checker may refuse this.";

/// What `check_unchanged` prints, in `support.ori`, when an update has reached a copy.
pub const CHANGED_COPY: &str = "an old version has changed";

pub struct Program {
    pub code: Code,
    pub has_modules: bool,
}

/// As one file, whether or not it has modules.
impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.code.fmt(f)
    }
}

/// Generic types and functions that rules may name. A program gets those that it mentions.
const SUPPORT: &str = include_str!("support.ori");

thread_local! {
    static RULES: Rc<[Rule]> = [include_str!("expressions.rules"), include_str!("statements.rules"), include_str!("large.rules")]
        .into_iter()
        .flat_map(rules::parse)
        .collect();
}

/// The program has the `wanted` features, and others by chance. `inference` rules out `objects`.
pub fn generate(seed: u64, wanted: &[String]) -> Program {
    let mut rng = Rng::with_seed(seed);
    let mut features: Vec<_> = FEATURES
        .iter()
        .filter(|(name, share)| rng.u8(..100) < *share || wanted.iter().any(|w| w == name))
        .map(|f| f.0)
        .collect();
    // A value becomes a trait object only if its own type is known by then, so a lambda that does
    // that to its parameter needs an annotation.
    if features.contains(&"inference") {
        features.retain(|&feature| feature != "objects");
    }
    let rules = RULES.with(Rc::clone);
    let weight = |rule: &Rule| match rule.feature {
        Some(feature) if !features.contains(&feature) => 0,
        _ if rule.is_leaf => rule.weight,
        _ => rule.weight * [0, 1, 1, 1, 2, 6][rng.usize(..6)],
    };
    let weights = rules.iter().map(weight).collect();
    let has_modules = features.contains(&"modules");
    let code = Generator { rng, features, rules, weights, ..Generator::default() }.program();
    Program { code, has_modules }
}

#[derive(Default)]
struct Generator {
    rng: Rng,
    features: Vec<&'static str>,
    rules: Rc<[Rule]>,
    /// How likely each rule is in this program.
    weights: Vec<u32>,
    rules_by_type: FxHashMap<Type, Vec<(usize, u32)>>,
    declarations: Vec<Declaration>,
    /// The types that the program keeps coming back to.
    pool: Vec<Type>,
    functions: Vec<Signature>,
    traits: Vec<Rc<Trait>>,
    capabilities: Capabilities,
    /// The finished top-level declarations.
    items: Vec<Code>,
    /// The function that turns each type into text.
    showers: FxHashMap<Type, String>,
    simplest: FxHashMap<Type, Rc<str>>,
    scope: Scope,
    names_used: usize,
    /// How many more rules other than leaves may be used.
    budget: usize,
    /// How deep they may still be nested.
    depth: usize,
}

impl Generator {
    fn program(mut self) -> Code {
        self.declare_types();
        let uses = if self.has("tasks") { " uses Suspend" } else { "" };
        let mut main = code![format!("@main () -> void{uses} = {{")];
        // A panic ends only its scene. That of the last is left to show its backtrace.
        for scenes_left in (0..self.rng.usize(1..=2)).rev() {
            let (name, body) = (self.fresh("scene"), self.scene());
            self.declare(code![format!("@{name} () -> void{uses} = "), body]);
            let call = match scenes_left {
                0 => format!("{name}()"),
                _ => format!("print(msg: catch(expr: {name}()).err() ?? \"done\")"),
            };
            main.push(code![call].with_role(Role::Statement));
        }
        main.push(" () }");
        self.declare(main);
        self.add_support();
        Code::join(self.items, "")
    }

    fn scene(&mut self) -> Code {
        self.scope = Scope::of_scene();
        let mut body = code!["{"];
        for _ in 0..self.rng.usize(2..=4) {
            (self.budget, self.depth) = (2, 1);
            body.push(self.binding().with_role(Role::Statement));
        }
        let largest = self.pick(&[14, 14, 24, 44]);
        self.budget = self.rng.usize(6..=largest);
        while self.budget > 0 {
            self.depth = self.rng.usize(2..=5);
            body.push(self.statement());
        }
        code![body, self.print_variables(0), " () }"]
    }

    fn add_support(&mut self) {
        let mut unused: Vec<_> = SUPPORT.split("\n\n").skip(1).map(str::trim).collect();
        let mut text: String = self.items.iter().map(Code::marked).collect();
        while !text.is_empty() {
            let words: Vec<_> = text.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
            let is_mentioned = |item: &mut &str| {
                let name = item.trim_start_matches("// ").lines().next();
                name.is_some_and(|name| words.contains(&name))
            };
            let mentioned: Vec<_> = unused.extract_if(.., is_mentioned).collect();
            for item in &mentioned {
                self.declare(code![item.split_once('\n').map_or("", |(_, source)| source)]);
            }
            text = mentioned.join(" ");
        }
    }

    fn declare(&mut self, item: Code) {
        self.items.push(item.with_role(Role::Declaration));
    }

    fn has(&self, feature: &str) -> bool {
        self.features.contains(&feature)
    }

    fn fresh(&mut self, stem: &str) -> String {
        format!("{stem}{}", self.site())
    }

    /// A number that nothing else in the program has.
    fn site(&mut self) -> usize {
        self.names_used += 1;
        self.names_used
    }

    /// Two spellings that differ only in the types that they state.
    fn annotation(&mut self, original: &str, changed: &str) -> String {
        either(Change::Annotate, self.site(), original, changed)
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }
}

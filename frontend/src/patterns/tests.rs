//! Both engines walk the same decisions, so these are checked against trying each arm in turn.

use index_vec::IndexVec;
use ori_runtime::Value;

use super::compile::Strategy;
use super::emit::{Concrete, build_with};
use super::missing::Coverage;
use super::*;
use ori_ir::{
    Access, AccessId, AccessKind, Case, Decision, DecisionId, Repr, Type, TypeId, TypeKind,
};

#[derive(Clone, Debug, PartialEq)]
enum Sample {
    Scalar(i64),
    Text(&'static str),
    Record(u32, Vec<Sample>),
    List(Vec<Sample>),
}

type Bindings = Vec<(LocalId, Sample)>;

#[derive(Default)]
struct World {
    types: IndexVec<TypeId, Type>,
    seed: u64,
    locals: usize,
}

impl World {
    fn add(&mut self, kind: TypeKind) -> TypeId {
        self.types.push(Type { kind, repr: Repr::Counted })
    }

    fn below(&mut self, bound: usize) -> usize {
        self.seed = self.seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.seed >> 33) as usize % bound
    }

    /// Enough values to tell apart any two patterns that `pattern` makes.
    fn samples(&self, ty: TypeId) -> Vec<Sample> {
        let product = |types: &[TypeId]| {
            types.iter().fold(vec![vec![]], |rows, &ty| {
                let samples = self.samples(ty);
                let extended = |row: &Vec<Sample>| {
                    samples
                        .iter()
                        .map(|next| [row.clone(), vec![next.clone()]].concat())
                        .collect::<Vec<_>>()
                };
                rows.iter().flat_map(extended).collect()
            })
        };
        let records =
            |tag, types: &[TypeId]| product(types).into_iter().map(move |f| Sample::Record(tag, f));
        match Concrete(&self.types).layout(ty) {
            Layout::Never => vec![],
            Layout::Bool => (0..=1).map(Sample::Scalar).collect(),
            Layout::Int => (-1..=3).map(Sample::Scalar).collect(),
            Layout::Tuple(fields) => records(0, &fields).collect(),
            Layout::Sum(variants) => {
                (0..).zip(variants).flat_map(|(tag, v)| records(tag, &v.1)).collect()
            }
            Layout::List(item) => {
                (0..=4).flat_map(|n| product(&vec![item; n])).map(Sample::List).collect()
            }
            _ => ["a", "b", "c"].map(Sample::Text).into(),
        }
    }

    fn pattern(&mut self, ty: TypeId, depth: usize) -> Pattern {
        let several = |world: &mut Self, types: &[TypeId]| {
            types.iter().map(|&ty| world.pattern(ty, depth + 1)).collect::<Vec<_>>()
        };
        match (self.below(10), Concrete(&self.types).layout(ty)) {
            (_, Layout::Never) => Pattern::Wildcard,
            (0..=2, _) if depth > 0 => Pattern::Wildcard,
            (3, _) => {
                let inner = self.pattern(ty, depth + 1);
                self.bind(inner)
            }
            (4, _) if depth < 3 => Pattern::Or(several(self, &[ty, ty])),
            (_, Layout::Bool) => {
                let value = self.below(2) as i64;
                Pattern::Range(value, value)
            }
            (_, Layout::Int) => {
                let low = self.below(3);
                Pattern::Range(low as i64, (low + self.below(3 - low)) as i64)
            }
            (_, Layout::Tuple(fields)) => Pattern::Record(several(self, &fields)),
            (_, Layout::Sum(variants)) => {
                let tag = self.below(variants.len());
                Pattern::Variant(tag as u32, several(self, &variants[tag].1))
            }
            (_, Layout::List(item)) => {
                let (front, back, has_rest) = (self.below(3), self.below(2), self.below(2) == 0);
                Pattern::List {
                    before: several(self, &vec![item; front]),
                    rest: has_rest.then(|| Box::new(self.bind(Pattern::Wildcard))),
                    after: several(self, &vec![item; if has_rest { back } else { 0 }]),
                }
            }
            _ => Pattern::Str(["a", "b"][self.below(2)].to_owned()),
        }
    }

    fn bind(&mut self, inner: Pattern) -> Pattern {
        self.locals += 1;
        Pattern::Bind(LocalId::new(self.locals), Box::new(inner))
    }
}

fn try_pattern(pattern: &Pattern, value: &Sample) -> Option<Bindings> {
    let all = |patterns: &[Pattern], values: &[Sample]| {
        let each = patterns.iter().zip(values).map(|(p, v)| try_pattern(p, v));
        each.collect::<Option<Vec<_>>>().map(|bindings| bindings.concat())
    };
    match (pattern, value) {
        (Pattern::Wildcard, _) => Some(vec![]),
        (Pattern::Bind(local, inner), _) => {
            Some([vec![(*local, value.clone())], try_pattern(inner, value)?].concat())
        }
        (Pattern::Or(alternatives), _) => alternatives.iter().find_map(|p| try_pattern(p, value)),
        (Pattern::Record(fields), Sample::Record(_, values)) => all(fields, values),
        (Pattern::Variant(a, fields), Sample::Record(b, values)) if a == b => all(fields, values),
        (Pattern::Range(low, high), Sample::Scalar(n)) if (low..=high).contains(&n) => Some(vec![]),
        (Pattern::Str(a), Sample::Text(b)) if a == b => Some(vec![]),
        (Pattern::List { before, rest, after }, Sample::List(items)) => {
            let (front, others) = items.split_at_checked(before.len())?;
            let (middle, back) = others.split_at(others.len().checked_sub(after.len())?);
            let middle = match rest {
                Some(rest) => try_pattern(rest, &Sample::List(middle.to_vec()))?,
                None => middle.is_empty().then(Vec::new)?,
            };
            Some([all(before, front)?, middle, all(after, back)?].concat())
        }
        _ => None,
    }
}

/// The arms that match in turn when every guard is false.
fn first_matches(arms: &[Arm], value: &Sample) -> Vec<(usize, Bindings)> {
    let mut matches = Vec::new();
    for (index, arm) in arms.iter().enumerate() {
        if let Some(mut bindings) = try_pattern(&arm.pattern, value) {
            bindings.sort_by_key(|binding| binding.0);
            matches.push((index, bindings));
            if arm.guard.is_none() {
                break;
            }
        }
    }
    matches
}

struct Tree {
    decisions: IndexVec<DecisionId, Decision>,
    accesses: IndexVec<AccessId, Access>,
    root: DecisionId,
}

impl Tree {
    fn new(strategy: Strategy, world: &World, ty: TypeId, arms: &[Arm]) -> Self {
        let (mut decisions, mut accesses) = Default::default();
        // The function already has another match in it.
        build(&world.types, ty, &[], &mut decisions, &mut accesses);
        let root = build_with(strategy, &world.types, ty, arms, &mut decisions, &mut accesses);
        Self { decisions, accesses, root }
    }

    fn part(&self, access: AccessId, subject: &Sample) -> Sample {
        let items = |owner| match self.part(owner, subject) {
            Sample::Record(_, items) | Sample::List(items) => items,
            other => panic!("{other:?} has no parts"),
        };
        match self.accesses[access].kind {
            AccessKind::Subject => subject.clone(),
            AccessKind::Payload(owner) => items(owner).remove(0),
            AccessKind::Field(owner, i) | AccessKind::Element(owner, i) => {
                items(owner).remove(i as usize)
            }
            AccessKind::ElementFromEnd(list, n) => {
                items(list).into_iter().nth_back(n as usize - 1).unwrap()
            }
            AccessKind::Slice { list, front, back } => {
                let items = items(list);
                Sample::List(items[front as usize..items.len() - back as usize].to_vec())
            }
        }
    }

    fn walk(&self, subject: &Sample) -> Vec<(usize, Bindings)> {
        let (mut matches, mut next) = (Vec::new(), Some(self.root));
        while let Some(decision) = next {
            next = match &self.decisions[decision] {
                Decision::Switch { part, cases, default } => {
                    let value = self.part(*part, subject);
                    let case = cases.iter().find(|(case, _)| match (case, &value) {
                        (Case::Variant(a), Sample::Record(b, _)) => a == b,
                        (Case::Range { low, high }, Sample::Scalar(n)) => (low..=high).contains(&n),
                        (Case::Equal(a), Sample::Text(b)) => *a == Value::string(b),
                        (Case::Length(n), Sample::List(items)) => items.len() == *n as usize,
                        (Case::MinLength(n), Sample::List(items)) => items.len() >= *n as usize,
                        _ => panic!("{case:?} cannot test {value:?}"),
                    });
                    Some(case.map(|case| case.1).or(*default).expect("a case fits"))
                }
                Decision::Leaf { arm, bindings, guard } => {
                    let mut bound: Bindings =
                        bindings.iter().map(|&(l, a)| (l, self.part(a, subject))).collect();
                    bound.sort_by_key(|binding| binding.0);
                    matches.push((*arm as usize, bound));
                    guard.map(|guard| guard.1)
                }
                Decision::Unreachable => panic!("{subject:?} is not unreachable"),
            };
        }
        matches
    }
}

const EXACT: Strategy = Strategy::Exact { spare_states: 500 };

fn unguarded(pattern: Pattern) -> Arm {
    Arm { pattern, guard: None }
}

#[test]
fn decisions_agree_with_trying_each_arm() {
    let mut world = World::default();
    let [boolean, int, text, never] =
        [TypeKind::Bool, TypeKind::Int, TypeKind::Str, TypeKind::Never].map(|kind| world.add(kind));
    let list = world.add(TypeKind::List(boolean));
    let option = world.add(TypeKind::Option(int));
    let sum = world.add(TypeKind::Sum(vec![vec![], vec![boolean, option], vec![text]]));
    let pair = world.add(TypeKind::Tuple(vec![sum, boolean]));
    let triple = world.add(TypeKind::Struct(vec![boolean, int, text]));
    let with_list = world.add(TypeKind::Tuple(vec![list, boolean]));
    let infallible = world.add(TypeKind::Result(boolean, never));

    for ty in [boolean, int, list, option, sum, pair, triple, with_list, infallible] {
        let samples = world.samples(ty);
        for _ in 0..300 {
            let mut arms: Vec<_> = (0..=world.below(6))
                .map(|_| Arm {
                    pattern: world.pattern(ty, 0),
                    guard: (world.below(4) == 0).then(|| ExprId::new(0)),
                })
                .collect();
            let outcomes: Vec<_> =
                samples.iter().map(|value| first_matches(&arms, value)).collect();
            let found = coverage(&mut Concrete(&world.types), ty, &arms);
            let is_covered =
                outcomes.iter().all(|o| o.last().is_some_and(|last| arms[last.0].guard.is_none()));
            assert_eq!(found.missing.is_empty(), is_covered, "{arms:?}");
            if ty != infallible {
                let unreached =
                    (0..arms.len()).filter(|&arm| outcomes.iter().flatten().all(|o| o.0 != arm));
                assert_eq!(found.redundant, unreached.collect::<Vec<_>>(), "{arms:?}");
            }

            if !is_covered {
                arms.push(unguarded(Pattern::Wildcard));
            }
            for strategy in [EXACT, Strategy::Backtracking] {
                let tree = Tree::new(strategy, &world, ty, &arms);
                for value in &samples {
                    assert_eq!(tree.walk(value), first_matches(&arms, value), "{value:?} {arms:?}");
                }
            }
        }
    }
}

#[test]
fn a_wide_sparse_match_stays_small() {
    let mut world = World::default();
    let int = world.add(TypeKind::Int);
    let ty = world.add(TypeKind::Tuple(vec![int; 30]));
    let mut arms: Vec<_> = (0..60)
        .map(|index| {
            let columns = (0..30).map(|_| match world.below(12) {
                0 => Pattern::Range(0, 0),
                1 => Pattern::Or(vec![Pattern::Range(1, 1), Pattern::Range(3, 3)]),
                _ => Pattern::Wildcard,
            });
            Arm {
                pattern: Pattern::Record(columns.collect()),
                guard: (index % 3 == 0).then(|| ExprId::new(0)),
            }
        })
        .collect();
    assert!(coverage(&mut Concrete(&world.types), ty, &arms).too_complex);
    arms.push(unguarded(Pattern::Wildcard));
    assert_eq!(coverage(&mut Concrete(&world.types), ty, &arms), Coverage::default());

    let tree = Tree::new(EXACT, &world, ty, &arms);
    assert!(tree.decisions.len() < 1000, "{} decisions", tree.decisions.len());
    for _ in 0..500 {
        let value =
            Sample::Record(0, (0..30).map(|_| Sample::Scalar(world.below(4) as i64)).collect());
        assert_eq!(tree.walk(&value), first_matches(&arms, &value));
    }
}

#[test]
fn long_matches_and_repeated_alternatives_stay_linear() {
    let mut world = World::default();
    let int = world.add(TypeKind::Int);
    let literals = (0..20_000).map(|n| unguarded(Pattern::Range(n, n)));
    let guards =
        (0..20_000).map(|_| Arm { pattern: Pattern::Wildcard, guard: Some(ExprId::new(0)) });
    let arms: Vec<_> = literals.chain(guards).chain([unguarded(Pattern::Wildcard)]).collect();
    assert!(Tree::new(EXACT, &world, int, &arms).decisions.len() < 41_000);

    let pair = world.add(TypeKind::Tuple(vec![int, int]));
    let ty = world.add(TypeKind::Tuple(vec![pair; 30]));
    let (one, any) = (Pattern::Range(1, 1), Pattern::Wildcard);
    let either = Pattern::Or(vec![
        Pattern::Record(vec![one.clone(), any.clone()]),
        Pattern::Record(vec![any, one]),
    ]);
    let arms = [Pattern::Record(vec![either; 30]), Pattern::Wildcard].map(unguarded);
    assert!(Tree::new(EXACT, &world, ty, &arms).decisions.len() < 100);
}

/// Types that are positions in a list of layouts.
struct Table(Vec<Layout<usize>>);

impl Types for Table {
    type Type = usize;

    fn layout(&mut self, ty: usize) -> Layout<usize> {
        self.0[ty].clone()
    }
}

#[test]
fn missing_patterns_are_spelled_out() {
    use Pattern::{Range, Record, Variant, Wildcard};
    let mut table = Table(vec![
        Layout::Bool,
        Layout::Int,
        Layout::Sum(vec![("None".into(), vec![]), ("Some".into(), vec![0])]),
        Layout::Struct { name: "P".into(), fields: vec![("x".into(), 1), ("on".into(), 2)] },
        Layout::List(0),
        Layout::Never,
        Layout::Sum(vec![("Ok".into(), vec![1]), ("Err".into(), vec![5])]),
    ]);
    let mut missing = |ty, patterns: Vec<Pattern>| {
        coverage(&mut table, ty, &patterns.into_iter().map(unguarded).collect::<Vec<_>>()).missing
    };
    let list = |before, after| Pattern::List { before, rest: Some(Box::new(Wildcard)), after };
    assert_eq!(missing(1, vec![Range(0, 0), Range(5, 9)]), ["..=-1", "1..=4", "10.."]);
    assert_eq!(missing(2, vec![Variant(1, vec![Range(1, 1)])]), ["Some(false)", "None"]);
    assert_eq!(
        missing(3, vec![Record(vec![Wildcard, Variant(0, vec![])])]),
        ["P { on: Some(_), .. }"]
    );
    assert_eq!(missing(4, vec![list(vec![], vec![Range(1, 1)])]), ["[]", "[.., false]"]);
    assert_eq!(missing(5, vec![]), [""; 0]);
    assert_eq!(missing(6, vec![Variant(0, vec![Wildcard])]), [""; 0]);
}

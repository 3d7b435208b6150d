//! Evaluates random expression trees in size environments: match on a wide sum type, recursion,
//! and name lookup in a linked environment.

const SIZE: usize = 4000;
const NAMES: [&str; 4] = ["a", "b", "c", "d"];

enum Expr {
    Num(i64),
    Var(&'static str),
    Sum(Box<Expr>, Box<Expr>),
    Diff(Box<Expr>, Box<Expr>),
    Product(Box<Expr>, Box<Expr>),
    Negate(Box<Expr>),
    IfEven { test: Box<Expr>, yes: Box<Expr>, no: Box<Expr> },
    LetIn { name: &'static str, bound: Box<Expr>, inner: Box<Expr> },
}

enum Env<'a> {
    Empty,
    Bind { name: &'a str, value: i64, rest: &'a Env<'a> },
}

fn next_seed(seed: &mut i64) -> i64 {
    *seed = *seed * 48271 % 2147483647;
    *seed
}

/// A random tree of the given depth.
fn generate(depth: u32, seed: &mut i64) -> Expr {
    let drawn = next_seed(seed);
    let kind = drawn as usize % 8;
    if depth == 0 {
        return if kind < 4 { Expr::Num(drawn % 997) } else { Expr::Var(NAMES[kind - 4]) };
    }
    let first = Box::new(generate(depth - 1, seed));
    if kind == 0 {
        return Expr::Negate(first);
    }
    let second = Box::new(generate(depth - 1, seed));
    match kind {
        1 | 2 => Expr::Sum(first, second),
        3 => Expr::Diff(first, second),
        4 | 5 => Expr::Product(first, second),
        6 => Expr::LetIn { name: NAMES[*seed as usize % 4], bound: first, inner: second },
        _ => Expr::IfEven { test: first, yes: second, no: Box::new(generate(depth - 1, seed)) },
    }
}

fn lookup(env: &Env, wanted: &str) -> i64 {
    match env {
        Env::Bind { name, value, .. } if *name == wanted => *value,
        Env::Bind { rest, .. } => lookup(rest, wanted),
        Env::Empty => 0,
    }
}

/// Arithmetic is modulo 32749, so every value is in 0..32749.
fn eval(expr: &Expr, env: &Env) -> i64 {
    match expr {
        Expr::Num(value) => *value,
        Expr::Var(name) => lookup(env, name),
        Expr::Sum(left, right) => (eval(left, env) + eval(right, env)) % 32749,
        Expr::Diff(left, right) => (eval(left, env) - eval(right, env) + 32749) % 32749,
        Expr::Product(left, right) => eval(left, env) * eval(right, env) % 32749,
        Expr::Negate(operand) => (32749 - eval(operand, env)) % 32749,
        Expr::IfEven { test, yes, no } => {
            eval(if eval(test, env) % 2 == 0 { yes } else { no }, env)
        }
        Expr::LetIn { name, bound, inner } => {
            eval(inner, &Env::Bind { name, value: eval(bound, env), rest: env })
        }
    }
}

/// Calls `body` in an environment that also binds each of the names to a random value.
fn with_bindings(names: &[&str], env: &Env, seed: &mut i64, body: impl FnOnce(&Env)) {
    match names {
        [] => body(env),
        [name, others @ ..] => {
            let value = next_seed(seed) % 32749;
            with_bindings(others, &Env::Bind { name, value, rest: env }, seed, body);
        }
    }
}

fn main() {
    let mut seed = 42;
    let trees: Vec<Expr> = (0..16).map(|_| generate(7, &mut seed)).collect();
    let mut checksum = 0;
    for _ in 0..SIZE {
        with_bindings(&NAMES, &Env::Empty, &mut seed, |env| {
            for tree in &trees {
                checksum = (checksum * 31 + eval(tree, env)) % 1000000007;
            }
        });
    }
    println!("checksum {checksum}");
}

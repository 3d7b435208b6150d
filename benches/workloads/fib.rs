//! Naive recursive Fibonacci: function calls and integer arithmetic.

const SIZE: i64 = 35;

fn fib(n: i64) -> i64 {
    if n < 2 { n } else { fib(n - 1) + fib(n - 2) }
}

fn main() {
    println!("fib {}", fib(SIZE));
}

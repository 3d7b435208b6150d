//! Sieve of Eratosthenes for ten limits up to size: filling, striding and scanning a bool list.

const SIZE: usize = 1300000;

/// The number of primes up to limit, and their sum.
fn sieve(limit: usize) -> (usize, usize) {
    let mut flags = vec![true; limit + 1];
    let (mut count, mut sum) = (0, 0);
    for i in 2..=limit {
        if flags[i] {
            count += 1;
            sum += i;
            for j in (i * i..=limit).step_by(i) {
                flags[j] = false;
            }
        }
    }
    (count, sum)
}

fn main() {
    let (mut primes, mut total) = (0, 0);
    for round in 0..10 {
        let (count, sum) = sieve(SIZE - round * 10);
        primes += count;
        total += sum;
    }
    println!("primes {primes}");
    println!("sum {total}");
}

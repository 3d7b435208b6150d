//! Runs filter, map and fold over a list size times: iterator adapters and capturing closures.

const SIZE: i64 = 7000;

fn process(data: &[i64], divisor: i64, scale: i64, offset: i64, modulus: i64) -> i64 {
    data.iter()
        .filter(|&x| x % divisor != 0)
        .map(|x| x * scale + offset)
        .fold(0, |acc, x| (acc * 3 + x) % modulus)
}

fn main() {
    let mut data = Vec::new();
    let mut seed = 42;
    for _ in 0..1000 {
        seed = seed * 48271 % 2147483647;
        data.push(seed % 10000);
    }
    let mut checksum = 0;
    for round in 0..SIZE {
        let result = process(&data, round % 5 + 2, round % 97 + 1, round, 1000003);
        checksum = (checksum * 31 + result) % 1000000007;
    }
    println!("checksum {checksum}");
}

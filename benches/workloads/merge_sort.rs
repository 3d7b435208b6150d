//! Top-down merge sort of size integers:
//! lists sliced, grown, passed to and returned from functions.

const SIZE: usize = 350000;

fn merge(left: &[i64], right: &[i64]) -> Vec<i64> {
    let mut out = Vec::with_capacity(left.len() + right.len());
    let (mut i, mut j) = (0, 0);
    while i < left.len() && j < right.len() {
        if left[i] <= right[j] {
            out.push(left[i]);
            i += 1;
        } else {
            out.push(right[j]);
            j += 1;
        }
    }
    out.extend_from_slice(&left[i..]);
    out.extend_from_slice(&right[j..]);
    out
}

fn merge_sort(items: &[i64]) -> Vec<i64> {
    if items.len() <= 1 {
        return items.to_vec();
    }
    let (left, right) = items.split_at(items.len() / 2);
    merge(&merge_sort(left), &merge_sort(right))
}

fn main() {
    let mut data = Vec::new();
    let mut seed = 42;
    for _ in 0..SIZE {
        seed = seed * 48271 % 2147483647;
        data.push(seed % 1000000);
    }
    let sorted = merge_sort(&data);
    let checksum = sorted.iter().fold(0, |sum, x| (sum * 31 + x) % 1000000007);
    println!("range {} {}", sorted[0], sorted[sorted.len() - 1]);
    println!("checksum {checksum}");
}

//! Pancake flips over the first size permutations of ten items:
//! reads, writes and copies of short integer lists.

const SIZE: usize = 1000000;
const N: usize = 10;

fn main() {
    let mut perm: [usize; N] = std::array::from_fn(|i| i);
    let mut turns = [0; N];
    let (mut sign, mut checksum, mut most) = (1_i64, 0, 0);
    for _ in 0..SIZE {
        // Reverse the prefix that ends at the first item's value until 0 comes first.
        let mut work = perm;
        let mut flips = 0;
        while work[0] != 0 {
            let last = work[0];
            work[..=last].reverse();
            flips += 1;
        }
        checksum += sign * flips;
        most = most.max(flips);
        sign = -sign;

        // Next permutation: rotate ever longer prefixes until one has turns left.
        for (r, turn) in turns.iter_mut().enumerate().skip(1) {
            perm[..=r].rotate_left(1);
            if *turn < r {
                *turn += 1;
                break;
            }
            *turn = 0;
        }
    }
    println!("checksum {checksum}");
    println!("most flips {most}");
}

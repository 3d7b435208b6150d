//! Builds, walks and drops perfect binary trees up to depth size:
//! allocating a recursive sum type.

const SIZE: u32 = 15;

type Tree = Option<Box<Node>>;

struct Node {
    left: Tree,
    right: Tree,
}

fn build(depth: u32) -> Tree {
    (depth > 0).then(|| Box::new(Node { left: build(depth - 1), right: build(depth - 1) }))
}

fn count_nodes(tree: &Tree) -> u64 {
    match tree {
        None => 0,
        Some(node) => 1 + count_nodes(&node.left) + count_nodes(&node.right),
    }
}

fn main() {
    let stretch = count_nodes(&build(SIZE + 1));
    let long_lived = build(SIZE);

    // Each pass builds a quarter as many trees, each four times as large.
    let mut trees = 1 << SIZE;
    let mut churned = 0;
    for depth in (4..=SIZE).step_by(2) {
        for _ in 0..trees {
            churned += count_nodes(&build(depth));
        }
        trees /= 4;
    }
    println!("stretch {stretch}");
    println!("churned {churned}");
    println!("long lived {}", count_nodes(&long_lived));
}

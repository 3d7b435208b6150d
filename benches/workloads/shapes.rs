//! Makes size passes over a shuffled list of four kinds of shape: trait-object method dispatch.

use std::f64::consts::PI;

const SIZE: u32 = 6000;

trait Shape {
    fn area(&self) -> f64;
    fn fits(&self, gap: f64) -> bool;
}

struct Circle {
    radius: f64,
}

struct Rect {
    width: f64,
    height: f64,
}

struct Triangle {
    base: f64,
    height: f64,
}

struct Ring {
    outer: f64,
    inner: f64,
}

impl Shape for Circle {
    fn area(&self) -> f64 {
        PI * self.radius * self.radius
    }

    fn fits(&self, gap: f64) -> bool {
        2.0 * self.radius < gap
    }
}

impl Shape for Rect {
    fn area(&self) -> f64 {
        self.width * self.height
    }

    fn fits(&self, gap: f64) -> bool {
        self.width < gap || self.height < gap
    }
}

impl Shape for Triangle {
    fn area(&self) -> f64 {
        0.5 * self.base * self.height
    }

    fn fits(&self, gap: f64) -> bool {
        self.height < gap
    }
}

impl Shape for Ring {
    fn area(&self) -> f64 {
        PI * (self.outer * self.outer - self.inner * self.inner)
    }

    fn fits(&self, gap: f64) -> bool {
        2.0 * self.outer < gap
    }
}

fn make_shapes(count: usize) -> Vec<Box<dyn Shape>> {
    let mut shapes: Vec<Box<dyn Shape>> = Vec::new();
    let mut seed: u64 = 42;
    for _ in 0..count {
        seed = seed * 48271 % 2147483647;
        let a = (seed % 97 + 1) as f64 / 10.0;
        let b = (seed % 89 + 1) as f64 / 10.0;
        shapes.push(match seed % 4 {
            0 => Box::new(Circle { radius: a }),
            1 => Box::new(Rect { width: a, height: b }),
            2 => Box::new(Triangle { base: a, height: b }),
            _ => Box::new(Ring { outer: a + b, inner: b }),
        });
    }
    shapes
}

fn main() {
    let shapes = make_shapes(1000);
    let (mut total, mut fitting) = (0.0, 0);
    for round in 0..SIZE {
        let gap = f64::from(round % 20) + 0.25;
        for shape in &shapes {
            total += shape.area();
            if shape.fits(gap) {
                fitting += 1;
            }
        }
    }
    println!("area {:.9}", total / 1000000.0);
    println!("fitting {fitting}");
}

//! Mandelbrot escape times on a size x size grid: float arithmetic in a tight loop.

const SIZE: u32 = 700;

/// Iterations before the orbit leaves the circle of radius 2, at most 100.
fn escape_time(cr: f64, ci: f64) -> u64 {
    let (mut zr, mut zi) = (0.0, 0.0);
    for i in 0..100 {
        let (zr2, zi2) = (zr * zr, zi * zi);
        if zr2 + zi2 > 4.0 {
            return i;
        }
        zi = 2.0 * zr * zi + ci;
        zr = zr2 - zi2 + cr;
    }
    100
}

fn main() {
    let scale = 2.0 / f64::from(SIZE);
    let (mut inside, mut total) = (0, 0);
    for y in 0..SIZE {
        let ci = f64::from(y) * scale - 1.0;
        for x in 0..SIZE {
            let steps = escape_time(f64::from(x) * scale - 1.5, ci);
            total += steps;
            if steps == 100 {
                inside += 1;
            }
        }
    }
    println!("inside {inside}");
    println!("iterations {total}");
}

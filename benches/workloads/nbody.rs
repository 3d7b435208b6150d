//! The Sun and four planets for size time steps: float fields of structs held in a list.

use std::f64::consts::PI;

const SIZE: usize = 320000;

#[derive(Clone, Copy)]
struct Body {
    x: f64,
    y: f64,
    z: f64,
    vx: f64,
    vy: f64,
    vz: f64,
    mass: f64,
}

impl Body {
    /// Takes the velocity per day and the mass in solar masses.
    fn new([x, y, z]: [f64; 3], velocity: [f64; 3], mass: f64) -> Body {
        let [vx, vy, vz] = velocity.map(|per_day| per_day * 365.24);
        Body { x, y, z, vx, vy, vz, mass: mass * (4.0 * PI * PI) }
    }
}

fn solar_system() -> Vec<Body> {
    vec![
        Body::new([0.0; 3], [0.0; 3], 1.0),
        Body::new(
            [4.841431442464721, -1.1603200440274284, -0.10362204447112311],
            [0.001660076642744037, 0.007699011184197404, -0.0000690460016972063],
            0.0009547919384243266,
        ),
        Body::new(
            [8.34336671824458, 4.124798564124305, -0.4035234171143214],
            [-0.002767425107268624, 0.004998528012349172, 0.00002304172975737639],
            0.0002858859806661308,
        ),
        Body::new(
            [12.894369562139131, -15.111151401698631, -0.22330757889265573],
            [0.002964601375647612, 0.0023784717395948095, -0.00002965895685402376],
            0.00004366244043351563,
        ),
        Body::new(
            [15.379697114850917, -25.919314609987964, 0.17925877295037118],
            [0.0026806777249038932, 0.001628241700382423, -0.00009515922545197159],
            0.00005151389020466115,
        ),
    ]
}

/// Gives the first body the velocity that makes the total momentum zero.
fn offset_momentum(bodies: &mut [Body]) {
    let (mut px, mut py, mut pz) = (0.0, 0.0, 0.0);
    for body in bodies.iter() {
        px += body.vx * body.mass;
        py += body.vy * body.mass;
        pz += body.vz * body.mass;
    }
    let sun = &mut bodies[0];
    sun.vx = -px / sun.mass;
    sun.vy = -py / sun.mass;
    sun.vz = -pz / sun.mass;
}

fn energy(bodies: &[Body]) -> f64 {
    let mut energy = 0.0;
    for (i, a) in bodies.iter().enumerate() {
        energy += 0.5 * a.mass * (a.vx * a.vx + a.vy * a.vy + a.vz * a.vz);
        for b in &bodies[i + 1..] {
            let (dx, dy, dz) = (a.x - b.x, a.y - b.y, a.z - b.z);
            energy -= a.mass * b.mass / (dx * dx + dy * dy + dz * dz).sqrt();
        }
    }
    energy
}

fn advance(mut bodies: &mut [Body], dt: f64) {
    while let [a, rest @ ..] = bodies {
        for b in rest.iter_mut() {
            let (dx, dy, dz) = (a.x - b.x, a.y - b.y, a.z - b.z);
            let d2 = dx * dx + dy * dy + dz * dz;
            let mag = dt / (d2 * d2.sqrt());
            let pull = b.mass * mag;
            a.vx -= dx * pull;
            a.vy -= dy * pull;
            a.vz -= dz * pull;
            let back = a.mass * mag;
            b.vx += dx * back;
            b.vy += dy * back;
            b.vz += dz * back;
        }
        a.x += dt * a.vx;
        a.y += dt * a.vy;
        a.z += dt * a.vz;
        bodies = rest;
    }
}

fn main() {
    let mut bodies = solar_system();
    offset_momentum(&mut bodies);
    let before = energy(&bodies);
    for _ in 0..SIZE {
        advance(&mut bodies, 0.01);
    }
    println!("before {before:.9}");
    println!("after {:.9}", energy(&bodies));
}

//! Filling an array with lattice points, beside filling it with a constant. One thread each.

use std::hint::black_box;
use std::time::Instant;

use evenfill::Control;
use evenfill::construct::{Design, Shift};
use evenfill::lattice::Lattice;

fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

fn main() -> evenfill::Result<()> {
    let control = Control::new().threads(1);
    println!("| n | d | Constant | Lattice | Ratio |\n| --- | --- | --- | --- | --- |");
    for (n, d) in [(1 << 24, 2), (1 << 22, 7), (1 << 22, 8), (1 << 18, 100)] {
        let design = Design::from_lattice(Lattice::korobov(n, d, 76_543)?, Shift::Centre, 0, &control)?;
        let mut array = vec![1.0; n as usize * d];
        let (mut constant, mut lattice) = (f64::INFINITY, f64::INFINITY);
        for _ in 0..9 {
            constant = constant.min(seconds(|| black_box(&mut array).fill(black_box(0.25))));
            lattice = lattice.min(seconds(|| design.fill(0, black_box(&mut array), &control).expect("whole rows")));
        }
        println!("| {n} | {d} | {:.1} ms | {:.1} ms | {:.2} |", constant * 1e3, lattice * 1e3, lattice / constant);
    }
    Ok(())
}

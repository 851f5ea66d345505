//! The shortest step that meets some linear bounds: a quadratic program, solved by the dual active-set method of
//! Goldfarb and Idnani (1983).

use crate::factors::correlation::dot;

/// A normal with less than this squared length outside the active ones' span lies in it.
const DEPENDENT: f64 = 1e-12;

/// One thread's buffers.
#[derive(Default)]
pub(super) struct QuadraticProgram {
    /// Unit normals, one after another.
    pub(super) normals: Vec<f64>,
    pub(super) rows: Vec<Row>,
    /// How far each axis may move down and up.
    pub(super) limits: Vec<[f64; 2]>,
    pub(super) step: Vec<f64>,
    /// The normals of the bounds that are met exactly, their multipliers, and an orthonormal basis of them.
    active: Vec<f64>,
    multipliers: Vec<f64>,
    basis: Vec<f64>,
    /// Each active normal in that basis, as far as its own vector.
    triangle: Vec<f64>,
    entering: Vec<f64>,
    rest: Vec<f64>,
    parts: Vec<f64>,
    rates: Vec<f64>,
    /// About the nanoseconds spent.
    pub(super) work: u64,
}

/// normal·step + excess is at most 0, or exactly 0.
pub(super) struct Row {
    pub(super) excess: f64,
    pub(super) is_equality: bool,
}

impl QuadraticProgram {
    /// Sets the step, which is inside each inequality by about the margin. If they conflict, it meets some of them.
    pub(super) fn solve(&mut self, margin: f64) {
        let d = self.limits.len();
        for buffer in [&mut self.step, &mut self.active, &mut self.multipliers, &mut self.basis, &mut self.triangle] {
            buffer.clear();
        }
        self.step.resize(d, 0.0);
        for _ in 0..2 * (d + self.rows.len()) {
            let (mut miss, mut multiplier) = (self.find_entering(margin), 0.0);
            if miss <= margin / 16.0 {
                return;
            }
            loop {
                self.split_entering();
                self.find_rates();
                let length2 = dot(&self.rest, &self.rest);
                let full = if length2 > DEPENDENT { miss / length2 } else { f64::INFINITY };
                let releases =
                    self.rates.iter().zip(&self.multipliers).enumerate().filter(|(_, (rate, _))| **rate > 1e-12);
                let release =
                    releases.map(|(place, (rate, held))| (place, held / rate)).min_by(|a, b| a.1.total_cmp(&b.1));
                let length = release.map_or(full, |(_, partial)| partial.min(full));
                if !length.is_finite() {
                    return;
                }
                self.step.iter_mut().zip(&self.rest).for_each(|(x, rest)| *x -= length * rest);
                self.multipliers.iter_mut().zip(&self.rates).for_each(|(held, rate)| *held -= length * rate);
                (miss, multiplier) = (miss - length * length2, multiplier + length);
                match release {
                    Some((place, _)) if length < full => self.release(place),
                    _ => break,
                }
            }
            self.active.extend_from_slice(&self.entering);
            self.multipliers.push(multiplier);
            self.extend_basis();
        }
    }

    /// Takes the normal of the bound that is missed by most, and returns by how much.
    fn find_entering(&mut self, margin: f64) -> f64 {
        let (d, mut worst) = (self.step.len(), (0.0, 0, 0.0));
        self.work += ((self.rows.len() + 2) * (d + 4)) as u64;
        for (axis, (x, [down, up])) in self.step.iter().zip(&self.limits).enumerate() {
            let (miss, sign) = if x > up { (x - up, 1.0) } else { (down - x, -1.0) };
            worst = if miss > worst.0 { (miss, axis, sign) } else { worst };
        }
        for (place, (row, normal)) in self.rows.iter().zip(self.normals.chunks_exact(d)).enumerate() {
            let excess = row.excess + dot(normal, &self.step);
            let (miss, sign) = if row.is_equality { (excess.abs(), excess.signum()) } else { (excess + margin, 1.0) };
            worst = if miss > worst.0 { (miss, d + place, sign) } else { worst };
        }
        let (miss, bound, sign) = worst;
        self.entering.clear();
        match bound.checked_sub(d) {
            Some(row) => self.entering.extend(self.normals[row * d..][..d].iter().map(|x| sign * x)),
            None => self.entering.extend((0..d).map(|axis| if axis == bound { sign } else { 0.0 })),
        }
        miss
    }

    /// Into its parts along the basis, and the rest.
    fn split_entering(&mut self) {
        self.work += (2 * self.basis.len() + 30) as u64;
        self.rest.clone_from(&self.entering);
        self.parts.clear();
        for vector in self.basis.chunks_exact(self.step.len()) {
            let part = dot(vector, &self.rest);
            self.rest.iter_mut().zip(vector).for_each(|(x, along)| *x -= part * along);
            self.parts.push(part);
        }
    }

    /// How fast each multiplier falls as the entering one rises.
    fn find_rates(&mut self) {
        self.rates.clone_from(&self.parts);
        for place in (0..self.rates.len()).rev() {
            let column = &self.triangle[place * (place + 1) / 2..][..=place];
            let rate = self.rates[place] / column[place];
            self.rates.iter_mut().zip(column).for_each(|(other, x)| *other -= rate * x);
            self.rates[place] = rate;
        }
    }

    /// By the normal that was last split.
    fn extend_basis(&mut self) {
        let length = dot(&self.rest, &self.rest).sqrt();
        self.basis.extend(self.rest.iter().map(|x| x / length));
        self.triangle.extend(self.parts.iter().chain([&length]));
    }

    fn release(&mut self, place: usize) {
        let (d, waiting) = (self.step.len(), std::mem::take(&mut self.entering));
        self.multipliers.remove(place);
        self.active.drain(place * d..(place + 1) * d);
        self.basis.truncate(place * d);
        self.triangle.truncate(place * (place + 1) / 2);
        for later in place..self.multipliers.len() {
            self.entering.clear();
            self.entering.extend_from_slice(&self.active[later * d..][..d]);
            self.split_entering();
            self.extend_basis();
        }
        self.entering = waiting;
    }
}

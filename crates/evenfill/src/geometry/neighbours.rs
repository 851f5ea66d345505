//! The search for near points where there may be categories, whose distances a tree can only understate.

use super::tree::Tree;
use crate::simd::vectorised;
use crate::{Control, Points, Result};

/// Places searched for by one task.
const CHUNK: usize = 1024;
/// The most distances that an approximate search computes.
const MAX_APPROXIMATE_DISTANCES: usize = 1000;

/// A squared distance and a row.
pub(crate) type Found = (f64, u32);

/// Its points, and the places that are searched for, are [squeezed](Points::squeezed).
pub(crate) struct Neighbours<'a> {
    pub(crate) points: &'a Points,
    tree: Tree,
    is_understated: bool,
    /// A search stops after about so many distances.
    max_distances: usize,
}

impl<'a> Neighbours<'a> {
    pub(crate) fn new(points: &'a Points, control: &Control) -> Result<Self> {
        Ok(Self {
            points,
            tree: Tree::new(points, control)?,
            is_understated: points.has_categories(),
            max_distances: usize::MAX,
        })
    }

    /// Makes [`nearest`](Self::nearest) take a bounded time, and so miss some of thousands of points in many dimensions.
    pub(crate) fn approximate(self) -> Self {
        Self { max_distances: MAX_APPROXIMATE_DISTANCES, ..self }
    }

    /// The same, with about so many nanoseconds for each search if that is more.
    pub(crate) fn within_work(self, work: u64) -> Self {
        let distances = (10 * work / (self.points.d() as u64 + 4)) as usize;
        Self { max_distances: distances.max(MAX_APPROXIMATE_DISTANCES), ..self }
    }

    /// The squared distance from each place to the nearest point, which is infinite if there are none.
    pub(crate) fn gaps2(points: &Points, places: &Points, control: &Control) -> Result<Vec<f64>> {
        if points.n() == 0 {
            return Ok(vec![f64::INFINITY; places.n()]);
        }
        let (found, _) = Neighbours::new(points, control)?.nearest_to_each::<1>(places.as_slice(), control)?;
        Ok(found.into_iter().map(|[(distance2, _)]| distance2).collect())
    }

    /// Visits the row and true squared distance of at least the points that are within a squared distance.
    #[inline(always)]
    pub(crate) fn visit_near(&self, place: &[f64], reach2: f64, mut visit: impl FnMut(usize, f64)) {
        self.tree.within(
            place,
            reach2,
            #[inline(always)]
            |row, distance2| match row as usize {
                row if !self.is_understated => visit(row, distance2),
                row if distance2 <= reach2 => visit(row, self.points.distance2(self.points.row(row), place)),
                _ => {}
            },
        );
    }

    /// The K nearest points, nearest first, and about how many distances that took. Any past the last point are
    /// `f64::MAX` away.
    #[inline(always)]
    pub(crate) fn nearest<const K: usize>(&self, place: &[f64]) -> ([Found; K], usize) {
        let mut all = [(f64::MAX, 0); K];
        let found = &mut all[..K.min(self.points.n())];
        let mut compared = self.tree.nearest_among(place, found, self.max_distances);
        let truly = |&(_, row): &Found| self.points.distance2(self.points.row(row as usize), place);
        if self.is_understated && found.iter().any(|near| truly(near) > near.0) {
            let (reach2, last) = (found.iter().map(truly).fold(0.0, f64::max), found.len() - 1);
            found.fill((f64::MAX, 0));
            self.visit_near(place, reach2, |row, distance2| {
                compared += 8;
                if distance2 < found[last].0 {
                    let rank = found.partition_point(|near| near.0 <= distance2);
                    found[rank..].rotate_right(1);
                    found[rank] = (distance2, row as u32);
                }
            });
        }
        (all, compared)
    }

    /// The K nearest points to each of some rows, and about the nanoseconds that took.
    pub(crate) fn nearest_to_each<const K: usize>(
        &self,
        places: &[f64],
        control: &Control,
    ) -> Result<(Vec<[Found; K]>, u64)> {
        let d = self.points.d();
        let mut all = vec![[(0.0, 0); K]; places.len() / d];
        let search = |(places, found): (&[f64], &mut [[Found; K]])| {
            Ok(vectorised(
                control.arch(),
                #[inline(always)]
                || {
                    let mut total = 0;
                    for (place, found) in places.chunks_exact(d).zip(found) {
                        let compared;
                        (*found, compared) = self.nearest(place);
                        total += compared;
                    }
                    total
                },
            ))
        };
        let counts = control.map("measuring holes", places.chunks(CHUNK * d).zip(all.chunks_mut(CHUNK)), search)?;
        let work = counts.into_iter().sum::<usize>() * (d + 4) / 10 + all.len() * (30 + 20 * K);
        Ok((all, work as u64))
    }
}

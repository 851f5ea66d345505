use std::collections::BTreeSet;

use evenfill::construct::{Design, Method, Shift};
use evenfill::lattice::Lattice;
use evenfill::measure::{self, CoveringSearch, Quadratic};
use evenfill::{Control, Interval, Points};
use proptest::prelude::*;

use crate::designs::{points, spec};
use crate::lattice::lattices;
use crate::oracle::{self, distance};

fn covering(points: &Points, tolerance: f64) -> Interval {
    let found = CoveringSearch::new().tolerance(tolerance).unwrap().run(points, &Control::new()).unwrap();
    assert!(found.converged && found.radius.upper <= found.radius.lower * (1.0 + tolerance));
    found.radius
}

fn assert_holds(interval: Interval, value: f64, slack: f64) {
    assert!(interval.lower <= value + slack && value - slack <= interval.upper, "{value} is not in {interval:?}");
}

fn grid(levels: &[f64], d: usize) -> Points {
    let count = levels.len();
    Points::new(
        (0..count.pow(d as u32)).flat_map(|i| (0..d).map(move |j| levels[i / count.pow(j as u32) % count])).collect(),
        d,
    )
    .unwrap()
}

/// Uniform, on a coarse grid with its faces, tightly clustered, collinear, or on a sphere.
fn point_sets(n: std::ops::Range<usize>, d: std::ops::Range<usize>) -> impl Strategy<Value = Points> {
    (d, 0..5).prop_flat_map(move |(d, shape)| {
        let place = move |row: Vec<f64>| -> Vec<f64> {
            let length = distance(&row, &vec![0.5; d]);
            let moved = |x: &f64| {
                [*x, (x * 4.0).round() / 4.0, 0.3 + x * 1e-9, row[0], 0.5 + 0.4 * (x - 0.5) / length][shape as usize]
            };
            row.iter().map(moved).collect()
        };
        let rows = prop::collection::vec(prop::collection::vec(0.0..1.0, d).prop_map(place), n.clone());
        rows.prop_map(move |rows| Points::new(rows.concat(), d).unwrap())
    })
}

fn pairs(n: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..n).flat_map(move |i| (i + 1..n).map(move |j| [i, j]))
}

#[test]
fn covering_radii_match_closed_forms() {
    for d in 1..=5 {
        let root = (d as f64).sqrt();
        assert_holds(covering(&grid(&[0.5], d), 1e-9), root / 2.0, 0.0);
        assert_holds(covering(&grid(&[0.0], d), 1e-9), root, 0.0);
        assert_holds(covering(&grid(&[0.0, 1.0], d), 1e-9), root / 2.0, 0.0);
        assert_holds(covering(&grid(&[0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0], d), 1e-3), root / 6.0, 0.0);
        assert_holds(covering(&grid(&[0.1, 0.3, 0.5, 0.7, 0.9], d), 1e-3), root / 10.0, 0.0);
    }
    assert_holds(covering(&grid(&[0.25], 1000), 1e-3), 0.75 * 1000_f64.sqrt(), 0.0);
}

#[test]
fn measures_match_qhull_and_scipy() {
    for line in include_str!("../reference/halton_measures.csv").lines().skip(1) {
        let row: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        let d = row[1] as usize;
        let halton = points(&spec(Method::Halton, row[0] as u64 + 1, d).scramble(false));
        let halton = Points::new(halton.as_slice()[d..].to_vec(), d).unwrap();
        assert_holds(covering(&halton, 1e-8), row[2], 1e-12);
        let score = measure::score(&halton, CoveringSearch::new(), Quadratic::IfCheap, &Control::new()).unwrap();
        assert!((score.centred_discrepancy.unwrap() - row[3]).abs() < 1e-12);
        assert!((score.maxpro.unwrap() / row[4] - 1.0).abs() < 1e-10);
        assert!((measure::condition_number(&halton, 0.2).unwrap() / row[5] - 1.0).abs() < 1e-7);
    }
}

#[test]
fn a_small_budget_gives_a_wider_interval_that_still_holds() {
    let design = points(&spec(Method::Lhs, 160, 16));
    let (full, brief) =
        (covering(&design, 1e-3), CoveringSearch::new().budget(1e-4).unwrap().run(&design, &Control::new()).unwrap());
    assert!(!brief.converged && brief.radius.lower <= full.upper && full.upper < brief.radius.upper);
}

#[test]
fn scores_are_the_same_on_every_machine() {
    for (method, n, d, budget) in [(Method::Korobov, 20_011, 3, 1.0), (Method::Lhs, 300, 25, 0.01)] {
        let (design, search) = (points(&spec(method, n, d)), CoveringSearch::new().budget(budget).unwrap());
        let [a, b, c] =
            oracle::machines().map(|control| measure::score(&design, search, Quadratic::IfCheap, &control).unwrap());
        assert!(a == b && b == c);
    }
}

#[test]
fn large_grids_and_heaps_of_duplicates_have_their_separation() {
    let levels: Vec<f64> = (0..64).map(|level| f64::from(level) / 64.0).collect();
    let found = measure::separation(&grid(&levels, 3), &Control::new()).unwrap().unwrap();
    assert_eq!((found.radius, found.pair), (1.0 / 128.0, [0, 1]));
    let found = measure::separation(&grid(&[0.5; 500], 2), &Control::new()).unwrap().unwrap();
    assert_eq!((found.radius, found.duplicates[0].len()), (0.0, 250_000));
}

#[test]
fn latin_means_one_point_in_each_slice() {
    let is_latin = |values: &[f64]| measure::is_latin(&Points::new(values.to_vec(), 1).unwrap());
    assert!(is_latin(&[0.0, 0.5, 1.0]) && is_latin(&[2.0 / 3.0, 0.0, 1.0 / 3.0]) && is_latin(&[0.9, 0.1]));
    assert!(!is_latin(&[0.5, 0.5]) && !is_latin(&[0.1, 0.2, 0.9]));
}

#[test]
fn maxpro_survives_a_thousand_dimensions() {
    // Two points: the criterion is 1/gap², though the product of the gaps is far below any double.
    let close = Points::new([[0.5; 1000], [0.5 + 1.0 / 1024.0; 1000]].concat(), 1000).unwrap();
    assert!((measure::maxpro(&close, &Control::new()).unwrap().unwrap() / 1_048_576.0 - 1.0).abs() < 1e-12);
    assert_eq!(measure::maxpro(&grid(&[0.1, 0.2], 2), &Control::new()).unwrap(), Some(f64::INFINITY));
}

#[test]
fn the_papers_collapsed_pair_is_found() {
    let worst = Lattice::new(138, &[17, 36, 57, 81, 108]).unwrap().worst_projection().unwrap();
    assert_eq!((worst.axes, worst.distinct_points, worst.is_collapsed()), ([1, 4], 23, true));
}

/// A diagonal line of points: the farthest place is midway between two lines and two points.
#[test]
fn a_very_flat_lattice_has_its_covering_radius() {
    let radius = Lattice::new((1 << 62) + 1, &[1, 1]).unwrap().covering(&Control::new()).unwrap().covering_radius;
    assert!((radius - 0.125_f64.sqrt()).abs() < 1e-15);
}

proptest! {
    #![proptest_config(oracle::seeded(150))]

    #[test]
    fn separation_matches_all_pairs(set in point_sets(2..400, 1..12)) {
        let length = |&[i, j]: &[usize; 2]| distance(set.row(i), set.row(j));
        let least = pairs(set.n()).map(|pair| length(&pair)).fold(f64::INFINITY, f64::min);
        let found = measure::separation(&set, &Control::new())?.unwrap();
        prop_assert_eq!((found.radius, length(&found.pair)), (least / 2.0, least));
        let repeated: BTreeSet<usize> = pairs(set.n()).filter(|pair| length(pair) == 0.0).flatten().collect();
        prop_assert_eq!(found.duplicates.concat().into_iter().collect::<BTreeSet<_>>(), repeated);
    }

    #[test]
    fn no_sample_beats_upper_and_the_witness_attains_lower(set in point_sets(1..120, 1..7)) {
        let found = CoveringSearch::new().run(&set, &Control::new())?;
        let nearest = |place: &[f64]| set.rows().map(|row| distance(row, place)).fold(f64::INFINITY, f64::min);
        prop_assert!(found.converged && found.hole.iter().all(|x| (0.0..=1.0).contains(x)));
        prop_assert!((0.0..1e-12).contains(&(nearest(&found.hole) - found.radius.lower)));
        // Holes are mostly on the boundary, so the samples are pushed towards it.
        let samples = points(&spec(Method::Random, 3000, set.d())).into_vec();
        let samples: Vec<f64> = samples.iter().map(|x| (1.6 * x - 0.3).clamp(0.0, 1.0)).collect();
        prop_assert!(samples.chunks(set.d()).all(|sample| nearest(sample) <= found.radius.upper));
    }

    #[test]
    fn the_worst_projection_matches_all_pairs_of_pairs(set in point_sets(1..70, 2..6)) {
        let project = |axes: [usize; 2]| {
            let flat: Vec<[f64; 2]> = set.rows().map(|row| axes.map(|axis| row[axis])).collect();
            let lengths = pairs(set.n()).map(|[i, j]| distance(&flat[i], &flat[j])).filter(|&length| length > 0.0);
            let distinct = flat.iter().map(|point| point.map(f64::to_bits)).collect::<BTreeSet<_>>().len();
            (distinct, lengths.fold(f64::INFINITY, f64::min) / 2.0, axes)
        };
        let expected = pairs(set.d()).map(project).min_by(|a, b| a.partial_cmp(b).unwrap()).unwrap();
        let found = measure::worst_projection(&set, &Control::new())?.unwrap();
        prop_assert_eq!((found.distinct_points, found.separation_radius, found.axes), expected);
    }

    #[test]
    fn lattice_projections_match_brute_force(lattice in lattices(1..400, 2..5)) {
        for pair in lattice.projections() {
            let (n, z) = (lattice.n(), pair.axes.map(|axis| lattice.z()[axis]));
            prop_assert_eq!(pair.distinct_points as usize, (0..n).map(|i| z.map(|z| i * z % n)).collect::<BTreeSet<_>>().len());
            let common = n / pair.distinct_points;
            let norm2 = oracle::primal_norm2(pair.distinct_points, &z.map(|z| z / common)) as f64;
            prop_assert!((2.0 * pair.separation_radius * pair.distinct_points as f64 - norm2.sqrt()).abs() < 1e-12);
            prop_assert!((pair.line_spacing.powi(-2) - oracle::dual_norm2(pair.distinct_points, &z.map(|z| z / common)) as f64).abs() < 1e-9);
        }
    }

    #[test]
    fn every_bound_of_the_paper_holds_against_the_exact_values(lattice in lattices(2..3000, 1..7), seed: u64) {
        let (bounds, exact) = (lattice.bounds()?, lattice.covering(&Control::new())?);
        assert_holds(bounds.covering_radius, exact.covering_radius, 1e-12);
        assert_holds(bounds.mesh_ratio_from_minima, exact.mesh_ratio, 1e-9);
        prop_assert!(exact.mesh_ratio <= bounds.mesh_ratio_from_minkowski.min(bounds.mesh_ratio_from_product) + 1e-9);

        let set = Design::from_lattice(lattice, Shift::Random, seed, &Control::new())?.points(&Control::new())?;
        let (separation, radius) = (measure::separation(&set, &Control::new())?.unwrap().radius, covering(&set, 0.01));
        prop_assert!(separation >= bounds.separation_radius - 1e-12);
        prop_assert!(radius.lower <= bounds.cube_covering_radius && radius.lower / separation <= bounds.cube_mesh_ratio);
    }

    #[test]
    fn the_voronoi_cell_agrees_with_sampling_the_torus(lattice in lattices(1..60, 1..5)) {
        let exact = lattice.covering(&Control::new())?.covering_radius;
        let set = Design::from_lattice(lattice, Shift::None, 0, &Control::new())?.points(&Control::new())?;
        let wrapped = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(x, y)| (x - y - (x - y).round()).powi(2)).sum::<f64>().sqrt();
        let nearest = |place: &[f64]| set.rows().map(|row| wrapped(row, place)).fold(f64::INFINITY, f64::min);
        let sampled = points(&spec(Method::Sobol, 8192, set.d())).rows().map(nearest).fold(0.0, f64::max);
        prop_assert!(sampled <= exact + 1e-12 && sampled >= 0.9 * exact, "{} against {}", sampled, exact);
    }
}

use evenfill::construct::{Caveat, Effort, Method, Objective, Shift};
use evenfill::measure::{CoveringSearch, maxpro, separation};
use evenfill::{Control, ErrorKind, Points};

use crate::designs::{is_stratified, points, spec};
use crate::oracle;

const OBJECTIVES: [Objective; 3] = [Objective::Balanced, Objective::Separation, Objective::Projection];

fn radius(points: &Points) -> f64 {
    separation(points, &Control::new()).unwrap().unwrap().radius
}

pub fn mesh_ratio(points: &Points) -> f64 {
    CoveringSearch::new().run(points, &Control::new()).unwrap().radius.upper / radius(points)
}

#[test]
fn every_size_gives_a_latin_hypercube_of_that_size() {
    let tiny = (1..8).flat_map(|n| [1, 2, 3, 13].map(|d| (n, d)));
    for (n, d) in tiny.chain([(2, 1000), (30, 1000), (97, 9), (700, 2), (3000, 40), (120_120, 3), (20_000, 70)]) {
        for objective in OBJECTIVES {
            let design = points(&spec(Method::Auto, n, d).objective(objective).effort(Effort::Low));
            assert_eq!((design.n() as u64, design.d()), (n, d));
            assert!((0..d).all(|axis| is_stratified(&design, axis, n as usize)), "n = {n}, d = {d}, {objective:?}");
        }
    }
    for (n, d) in [(10_000_001, 1), (10_000_000, 101)] {
        assert_eq!(spec(Method::Auto, n, d).build(&Control::new()).unwrap_err().kind(), ErrorKind::TooLarge);
    }
}

#[test]
fn a_seed_gives_one_design_on_every_machine_and_another_seed_another() {
    for (n, d) in [(24, 3), (150, 9), (70_000, 4)] {
        for objective in OBJECTIVES {
            let spec = spec(Method::Auto, n, d).objective(objective).effort(Effort::Low);
            let [a, b, c] = oracle::machines().map(|control| spec.build(&control).unwrap().points(&control).unwrap());
            assert!(a == b && b == c && c != points(&spec.seed(1)), "n = {n}, d = {d}, {objective:?}");
        }
    }
}

fn geometric_mean(values: &[f64]) -> f64 {
    values.iter().product::<f64>().powf(1.0 / values.len() as f64)
}

/// The limits on means here and below are so near what is reached that low effort fails them.
#[test]
fn balanced_beats_every_recorded_peer_by_its_usual_margin() {
    let shares =
        [(20, 2), (100, 2), (30, 3), (300, 3), (40, 4), (50, 5), (500, 5), (70, 7), (100, 10)].map(|(n, d)| {
            let peers = include_str!("../reference/peer_designs.csv")
                .lines()
                .filter(|line| line.starts_with(&format!("{n},{d},")));
            let best = peers.map(|line| line.rsplit(',').next().unwrap().parse().unwrap()).fold(f64::NAN, f64::min);
            mesh_ratio(&points(&spec(Method::Auto, n, d))) / best
        });
    assert!(shares.iter().all(|&share| share < 0.98) && geometric_mean(&shares) < 0.86, "{shares:?}");
}

#[test]
fn separation_matches_the_catalogue() {
    let cells = oracle::integer_rows(include_str!("../reference/maximin_catalogue.csv"));
    let chosen =
        cells.filter(|cell| matches!(cell[..2], [50, 2] | [10, 3] | [40, 4] | [100, 4] | [50, 6] | [20, 8] | [100, 9]));
    let share = |cell: Vec<u64>| {
        let design = points(&spec(Method::Auto, cell[0], cell[1] as usize).objective(Objective::Separation));
        2.0 * radius(&design) * cell[0] as f64 / (cell[2] as f64).sqrt()
    };
    let shares: Vec<f64> = chosen.map(share).collect();
    assert!(
        shares.len() == 7 && shares.iter().all(|&share| share >= 0.97) && geometric_mean(&shares) > 1.003,
        "{shares:?}"
    );
}

#[test]
fn large_designs_beat_the_best_korobov_lattice() {
    let shares = [(10_007, 3), (10_007, 5)].map(|(n, d)| {
        mesh_ratio(&points(&spec(Method::Auto, n, d))) / mesh_ratio(&points(&spec(Method::Korobov, n, d)))
    });
    assert!(shares.iter().all(|&share| share < 0.9), "{shares:?}");
}

/// The reference is a random Latin hypercube.
#[test]
fn the_projection_objective_keeps_runs_apart_on_any_three_inputs() {
    let typical_radius = |design: Points| {
        let triples = (0..6).flat_map(|i| (0..i).flat_map(move |j| (0..j).map(move |k| [i, j, k])));
        let project = |axes: [usize; 3]| {
            Points::new(design.rows().flat_map(|row| axes.map(|axis| row[axis])).collect(), 3).unwrap()
        };
        geometric_mean(&triples.map(|axes| radius(&project(axes))).collect::<Vec<_>>())
    };
    let gain = typical_radius(points(&spec(Method::Auto, 80, 6).objective(Objective::Projection)))
        / typical_radius(points(&spec(Method::Lhs, 80, 6)));
    assert!(gain > 1.7, "{gain}");
}

/// MaxPro is the established criterion for projections, and not the one that is optimised.
#[test]
fn the_projection_objective_has_the_better_maxpro() {
    let criterion =
        |objective| maxpro(&points(&spec(Method::Auto, 80, 6).objective(objective)), &Control::new()).unwrap().unwrap();
    assert!(criterion(Objective::Projection) < criterion(Objective::Separation));
}

/// The reference is a random Latin hypercube. The second size is relaxed from lattices, and the first without them.
#[test]
fn a_design_of_very_many_inputs_is_far_better_separated_than_by_chance() {
    for (n, d) in [(3000, 100), (600, 100)] {
        let design = spec(Method::Auto, n, d).build(&Control::new()).unwrap();
        let gain = radius(&design.points(&Control::new()).unwrap()) / radius(&points(&spec(Method::Lhs, n, d)));
        assert!(gain > 1.12 && design.caveats() == [Caveat::HolesIgnored], "n = {n}, d = {d}: {gain}");
    }
}

#[test]
fn a_design_that_would_take_a_minute_to_relax_is_only_drawn() {
    let design = spec(Method::Auto, 40_000, 100).build(&Control::new()).unwrap();
    assert!(design.caveats().contains(&Caveat::NotRefined));
}

/// These sizes can only just afford to be relaxed. The reference is the searched lattice that they would otherwise get.
#[test]
fn heeding_the_projections_costs_no_design_its_refinement() {
    for (n, d) in [(600, 10), (1200, 16), (800, 20)] {
        let design = spec(Method::Auto, n, d).effort(Effort::Low).build(&Control::new()).unwrap();
        assert!(!design.caveats().contains(&Caveat::NotRefined), "n = {n}, d = {d}");
        let lattice = points(&spec(Method::Rank1, n, d).effort(Effort::Low));
        assert!(radius(&design.points(&Control::new()).unwrap()) > radius(&lattice), "n = {n}, d = {d}");
    }
}

/// The references are the closed form for uniform points, d/180; and the MaxPro of 37 to 54 that peers have.
#[test]
fn the_default_design_is_neither_hollow_nor_clumped() {
    let design = points(&spec(Method::Auto, 50, 5));
    let radii2 = design.rows().map(|run| run.iter().map(|x| (x - 0.5).powi(2)).sum::<f64>());
    let share = radii2.map(|radius2| (radius2 - 5.0 / 12.0).powi(2)).sum::<f64>() / 50.0 / (5.0 / 180.0);
    let criterion = maxpro(&design, &Control::new()).unwrap().unwrap();
    assert!(share > 0.8 && criterion < 60.0, "{share}, {criterion}");
}

/// Random columns have a mean squared correlation of 1/(n − 1).
#[test]
fn very_many_inputs_are_nearly_uncorrelated() {
    for objective in [Objective::Balanced, Objective::Projection] {
        let (n, d) = (200, 100);
        let design = points(&spec(Method::Auto, n as u64, d).objective(objective));
        let correlation = |i: usize, j: usize| {
            12.0 * design.rows().map(|run| (run[i] - 0.5) * (run[j] - 0.5)).sum::<f64>() / n as f64
        };
        let squares: f64 = (0..d).flat_map(|i| (0..i).map(move |j| correlation(i, j).powi(2))).sum();
        let share = squares / (d * (d - 1) / 2) as f64 * (n - 1) as f64;
        assert!(share < 0.05, "{objective:?}: {share}");
    }
}

/// A bowl's height is the squared distance from the centre, whose variance is d/180 at uniform points.
#[test]
fn with_too_few_runs_for_curvature_a_bowl_does_not_blur_the_slopes() {
    let design = points(&spec(Method::Auto, 80, 40).objective(Objective::Projection));
    let heights = design.rows().map(|run| run.iter().map(|x| (x - 0.5).powi(2)).sum::<f64>());
    let share = heights.map(|height| (height - 40.0 / 12.0).powi(2)).sum::<f64>() / 80.0 / (40.0 / 180.0);
    assert!(share < 0.3, "{share}");
}

/// Stripes leave cells empty. By the binomial distribution, random points leave about one of a pair's 25 empty in three.
#[test]
fn the_projection_objective_draws_no_stripes() {
    let design = points(&spec(Method::Auto, 100, 10).objective(Objective::Projection));
    let empty = |[i, j]: [usize; 2]| {
        let cells = design.rows().map(|run| [i, j].map(|axis| (5.0 * run[axis]) as u8));
        25 - std::collections::BTreeSet::from_iter(cells).len()
    };
    let all = Vec::from_iter((0..10).flat_map(|i| (0..i).map(move |j| [i, j])).map(empty));
    assert!(all.iter().sum::<usize>() <= 3, "{all:?}");
}

#[test]
fn rank1_lattices_are_latin_and_sound_where_korobov_collapses() {
    for (n, d) in [(127, 8), (138, 5), (1000, 10), (100_000, 6), (1 << 32, 3)] {
        let design = spec(Method::Rank1, n, d).effort(Effort::Low).build(&Control::new()).unwrap();
        let lattice = design.lattice().unwrap();
        assert!(lattice.is_latin() && !lattice.worst_projection().unwrap().is_collapsed(), "n = {n}, d = {d}");
    }
}

#[test]
fn the_best_shift_improves_on_the_centre() {
    for (n, d) in [(61, 2), (251, 5)] {
        let ratio = |shift| mesh_ratio(&points(&spec(Method::Korobov, n, d).shift(shift).effort(Effort::Low)));
        assert!(ratio(Shift::Best) < ratio(Shift::Centre));
    }
}

#[test]
fn a_design_says_what_was_left_unproven_or_undone() {
    use Caveat::{HolesIgnored, NotRefined, ShiftNotSearched, UnprovenMinima};
    for (spec, caveats, shift) in [
        (spec(Method::Auto, 30, 12), &[][..], None),
        (spec(Method::Auto, 30, 13), &[HolesIgnored], None),
        (spec(Method::Auto, 20_000, 12), &[NotRefined, ShiftNotSearched], Some(Shift::Centre)),
        (spec(Method::Auto, 20_000, 14), &[NotRefined, ShiftNotSearched, HolesIgnored], Some(Shift::Random)),
        (spec(Method::Auto, 170_000, 2).objective(Objective::Projection), &[NotRefined], Some(Shift::Best)),
        (spec(Method::Korobov, 11, 32), &[], Some(Shift::Centre)),
        (spec(Method::Korobov, 11, 33), &[UnprovenMinima], Some(Shift::Centre)),
    ] {
        let design = spec.clone().effort(Effort::Low).build(&Control::new()).unwrap();
        assert_eq!((design.caveats(), design.shift_choice()), (caveats, shift), "{spec:?}");
    }
}

use std::collections::BTreeSet;

use evenfill::construct::{Effort, Method, extend};
use evenfill::factors::{Factors, Kind};
use evenfill::{Control, Points};

use crate::auto::mesh_ratio;
use crate::designs::{points, spec};
use crate::factors::factors;
use crate::oracle;

#[test]
fn every_stage_of_growth_beats_sobol_and_stays_off_the_boundary() {
    for d in [2, 5] {
        let (unit, mut values) =
            (Factors::unit(d).unwrap(), points(&spec(Method::Auto, 20, d).effort(Effort::Low)).into_vec());
        for n in [40, 60, 80] {
            let [added, b, c] = oracle::machines().map(|control| extend(&values, &unit, 20, 0, &control).unwrap());
            assert!(added == b && b == c && added.as_slice().iter().all(|x| (0.01..0.99).contains(x)));
            values.extend(added.as_slice());
            assert!(
                mesh_ratio(&Points::new(values.clone(), d).unwrap()) < mesh_ratio(&points(&spec(Method::Sobol, n, d)))
            );
        }
    }
}

#[test]
fn the_first_new_point_fills_a_gap_cut_out_of_a_grid() {
    let grid = (0..121).map(|i| [f64::from(i % 11) / 10.0, f64::from(i / 11) / 10.0]);
    let kept: Vec<f64> = grid.filter(|point| oracle::distance(point, &[0.6, 0.3]) > 0.15).flatten().collect();
    let added = extend(&kept, &Factors::unit(2).unwrap(), 1, 0, &Control::new()).unwrap();
    assert!(oracle::distance(added.row(0), &[0.6, 0.3]) < 0.01);
}

#[test]
fn levels_stay_balanced_and_run_out_with_a_count() {
    let mixed = factors([Kind::Integer { low: 1, high: 5 }, Kind::Real { low: 0.0, high: 1.0 }]);
    let added = extend(&[0.1, 0.2, 0.1, 0.7], &mixed, 13, 0, &Control::new()).unwrap();
    assert_eq!(
        [0.1, 0.3, 0.5, 0.7, 0.9].map(|level| added.rows().filter(|row| row[0] == level).count()),
        [1, 3, 3, 3, 3]
    );

    let grid = factors([Kind::Integer { low: 1, high: 2 }, Kind::Integer { low: 1, high: 4 }]);
    let old = [0.25, 0.125, 0.25, 0.125, 0.75, 0.375];
    let added = extend(&old, &grid, 6, 0, &Control::new()).unwrap();
    assert_eq!(added.rows().chain(old.chunks(2)).map(|row| format!("{row:?}")).collect::<BTreeSet<_>>().len(), 8);
    assert!(extend(&old, &grid, 7, 0, &Control::new()).unwrap_err().to_string().contains("only 6"));
}

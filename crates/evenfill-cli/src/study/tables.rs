//! The paper's three tables.

use evenfill::Control;
use evenfill::construct::{Alpha, KorobovSearch, fibonacci};
use evenfill::lattice::Lattice;
use evenfill_workflow::message::error::Result;

use super::designs::PUBLISHED_MULTIPLIERS;
use super::page::{Page, row};
use super::{DIMENSIONS, Extent};

const TERMS: usize = 18;

pub(super) fn sizes(page: &mut Page<'_>, control: &Control) -> Result<()> {
    let family = |p: u64, d: usize| {
        Ok(Alpha::prime_roots(p, d)?.first_lattices(TERMS, control)?.iter().map(Lattice::n).collect())
    };
    let mut by_prime = vec![(1..).filter(|&n| fibonacci(n).is_ok()).take(TERMS).collect()];
    by_prime.extend([2, 3, 5, 7].map(|p| family(p, 2)).into_iter().collect::<Result<Vec<_>>>()?);
    page.section(
        "Table 1: sizes of the explicit lattice at d = 2",
        "Exact. The last three rows describe the ratios of successive sizes.",
    );
    page.table("table1", &["index", "fibonacci", "p=2", "p=3", "p=5", "p=7"], &size_rows(&by_prime))?;

    let by_dimension = DIMENSIONS.map(|d| family(2, d)).into_iter().collect::<Result<Vec<_>>>()?;
    page.section("Table 2: sizes of the explicit lattice for p = 2", "Exact.");
    page.table("table2", &["index", "d=2", "d=3", "d=5", "d=7"], &size_rows(&by_dimension))
}

fn size_rows(families: &[Vec<u64>]) -> Vec<Vec<String>> {
    let across = |label: String, cell: &dyn Fn(&[u64]) -> String| {
        [label].into_iter().chain(families.iter().map(|sizes| cell(sizes))).collect()
    };
    let mut rows: Vec<Vec<String>> =
        (0..TERMS).map(|index| across((index + 1).to_string(), &|sizes| sizes[index].to_string())).collect();
    for (label, rank) in [("least ratio", 0), ("median ratio", (TERMS - 1) / 2), ("greatest ratio", TERMS - 2)] {
        rows.push(across(label.into(), &|sizes| {
            let mut ratios: Vec<f64> = sizes.windows(2).map(|pair| pair[1] as f64 / pair[0] as f64).collect();
            ratios.sort_by(f64::total_cmp);
            format!("{:.4}", ratios[rank])
        }));
    }
    rows
}

pub(super) fn multipliers(page: &mut Page<'_>, extent: Extent, control: &Control) -> Result<()> {
    let (mut rows, mut beaten) = (Vec::new(), 0);
    for (n, published) in PUBLISHED_MULTIPLIERS.into_iter().filter(|&(n, _)| n <= extent.geometry_points) {
        for (d, published) in DIMENSIONS.into_iter().zip(published) {
            let search = KorobovSearch::new(n, d)?;
            let (ours, theirs) = (search.run(control)?, search.best_of([published])?);
            let [best, score] = [&ours, &theirs].map(|found| found.primal_norm2 * found.dual_norm2);
            beaten += usize::from(score < best);
            rows.push(row![
                n,
                d,
                ours.a,
                ours.primal_norm2,
                ours.dual_norm2,
                published,
                (score as f64 / best as f64).sqrt()
            ]);
        }
    }
    let finding = format!(
        "Exact. The score is λ₁(Λ)·λ₁(Λ⊥), and it ties between ±a and ±a⁻¹. The published multiplier has a lower score \
         than the best in {beaten} of these {} cells.",
        rows.len()
    );
    page.section("Table 3: the best Korobov multipliers", &finding);
    page.table(
        "table3",
        &["n", "d", "a", "primal_norm2", "dual_norm2", "published_a", "published_share_of_best_score"],
        &rows,
    )
}

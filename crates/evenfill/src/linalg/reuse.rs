//! Square matrices that are kept from one step of a search to the next.
//!
//! The allocator gives a large matrix back to the system as soon as it is dropped, and faulting its pages in again would
//! be up to a sixth of a fit's time.

use std::cell::RefCell;

use faer::Mat;

thread_local! {
    static KEPT: RefCell<Option<Vec<Mat<f64>>>> = const { RefCell::new(None) };
}

/// During `work`, this thread keeps the matrices that it recycles.
pub(crate) fn reusing_matrices(work: impl FnOnce()) {
    let outer = KEPT.replace(Some(Vec::new()));
    work();
    KEPT.set(outer);
}

pub(crate) fn zeros(rows: usize, columns: usize) -> Mat<f64> {
    let kept = KEPT.with_borrow_mut(|kept| kept.as_mut()?.pop()).filter(|matrix| matrix.shape() == (rows, columns));
    let Some(mut matrix) = kept else { return Mat::zeros(rows, columns) };
    (0..columns).for_each(|j| matrix.col_as_slice_mut(j).fill(0.0));
    matrix
}

pub(crate) fn recycle(matrix: Mat<f64>) {
    KEPT.with_borrow_mut(|kept| kept.as_mut().map(|kept| kept.push(matrix)));
}

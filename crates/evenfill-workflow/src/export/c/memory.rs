//! Where each result lies in one work array. Space is used again once its last reader has run.

use std::collections::HashMap;

use evenfill::graph::Graph;

use super::super::schedule::{Call, span_of};

pub(super) struct Layout {
    /// The first place of each operation that is not a constant.
    pub(super) firsts: HashMap<usize, usize>,
    pub(super) size: usize,
}

impl Layout {
    pub(super) fn of(graph: &Graph, calls: &[Call]) -> Self {
        let mut last_uses = vec![0; graph.operations.len()];
        for (number, call) in calls.iter().enumerate() {
            call.operands.iter().for_each(|span| last_uses[span.operation] = number);
        }
        graph.outputs.iter().for_each(|&(_, place)| last_uses[span_of(graph, place).operation] = usize::MAX);
        let mut layout = Self { firsts: HashMap::from([(0, 0)]), size: graph.operations[0].size() };
        // The operations in use, in the order of their places.
        let mut live = vec![0];
        for (number, call) in calls.iter().enumerate() {
            let result = call.result.operation;
            if layout.firsts.contains_key(&result) {
                continue;
            }
            live.retain(|&own| last_uses[own] >= number);
            let (size, mut first, mut position) = (graph.operations[result].size(), 0, 0);
            while let Some(own) = live.get(position).filter(|own| layout.firsts[own] < first + size) {
                first = layout.firsts[own] + graph.operations[*own].size();
                position += 1;
            }
            live.insert(position, result);
            layout.firsts.insert(result, first);
            layout.size = layout.size.max(first + size);
        }
        layout
    }
}

//! A graph as `scripts/program.js` runs it.

use std::collections::BTreeMap;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use evenfill::graph::{DROPPED_PIVOT, Graph, LEAST_PIVOT};
use serde::Serialize;

use super::super::loops::Language;
use super::super::schedule::{Call, Schedule, Span, span_of};

/// An array's number, a first place in it, and a count.
type Slice = [usize; 3];

#[derive(Serialize)]
pub(super) struct Program {
    /// The size of each array. The first is the input.
    sizes: Vec<usize>,
    /// Some of the arrays' values, as little-endian doubles in base 64.
    constants: BTreeMap<usize, String>,
    /// The calls that do not depend on the input, and the others.
    setup: Vec<Step>,
    steps: Vec<Step>,
    /// By name, one for each response or else one in all.
    outputs: BTreeMap<&'static str, Vec<Slice>>,
}

/// A function's number, its result and operands, its sizes, and which of those slices is the key of its rows.
type Step = (usize, Vec<Slice>, Vec<usize>, Option<usize>);

impl Program {
    /// With the script that defines its functions, and lists them as `FUNCTIONS`.
    pub(super) fn of(graph: &Graph) -> (Self, String) {
        let Schedule { functions, calls } = Schedule::of(graph, Language::JavaScript, "");
        let (mut sizes, mut constants) = (vec![graph.operations[0].size()], BTreeMap::new());
        let mut arrays = vec![0; graph.operations.len()];
        let mut slice = |Span { operation, first, size }: Span| {
            if operation > 0 && arrays[operation] == 0 {
                let own = &graph.operations[operation];
                arrays[operation] = sizes.len();
                let bytes = own.numbers().map(|all| Vec::from_iter(all.iter().flat_map(|number| number.to_le_bytes())));
                constants.extend(bytes.map(|bytes| (sizes.len(), STANDARD.encode(bytes))));
                sizes.push(own.size());
            }
            [arrays[operation], first, size]
        };
        let (mut names, mut setup, mut steps) = (Vec::<String>::new(), Vec::new(), Vec::new());
        for Call { function, result, operands, sizes, row_key } in calls {
            let known = names.iter().position(|name| *name == function);
            names.extend(known.is_none().then_some(function));
            let slices = [result].into_iter().chain(operands).map(&mut slice).collect();
            let step = (known.unwrap_or(names.len() - 1), slices, sizes, row_key.map(|operand| operand + 1));
            if graph.operations[result.operation].varies { &mut steps } else { &mut setup }.push(step);
        }
        let mut outputs = BTreeMap::<_, Vec<_>>::new();
        graph
            .outputs
            .iter()
            .for_each(|&(name, place)| outputs.entry(name).or_default().push(slice(span_of(graph, place))));
        let script = format!(
            "const LEAST_PIVOT = {LEAST_PIVOT:?}, DROPPED_PIVOT = {DROPPED_PIVOT:?};\n{}\nconst FUNCTIONS = [{}];\n",
            functions.join("\n"),
            names.join(", ")
        );
        (Self { sizes, constants, setup, steps, outputs }, script)
    }
}

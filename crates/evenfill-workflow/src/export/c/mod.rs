//! A model as one C99 file. It needs only libm, allocates nothing, and has no state.

mod memory;

use std::collections::{BTreeMap, HashSet};

use evenfill::graph::{DROPPED_PIVOT, Graph, LEAST_PIVOT, needed_by};

use self::memory::Layout;
use super::description::Description;
use super::loops::Language;
use super::plan::Capacity;
use super::schedule::{Call, Schedule, Span, span_of};

/// A million numbers make 22 MB of text, and take a compiler a few seconds.
pub(super) const CAPACITY: Capacity = Capacity { factors: 4_000_000, estimates: 2_000_000, corrections: 4_000_000 };
/// Compilers slow down sharply on long functions.
const CALLS_PER_FUNCTION: usize = 100;
const NUMBERS_PER_LINE: usize = 5;

pub(super) struct Source {
    pub(super) text: String,
    /// How many doubles a call works in.
    pub(super) work: usize,
}

/// Text for a comment. Whatever could end it, splice its lines or reorder them on a screen becomes an escape.
pub(super) fn in_comment(text: &str) -> String {
    let (mut safe, mut before) = (String::new(), ' ');
    for own in text.chars() {
        let is_pair = matches!((before, own), ('*', '/') | ('/', '*') | ('?', '?'));
        if is_pair || (own.escape_debug().len() > 1 && !own.is_alphabetic() && !matches!(own, '"' | '\'')) {
            safe.extend(own.escape_unicode());
        } else {
            safe.push(own);
        }
        before = own;
    }
    safe
}

fn heading(description: &Description<'_>, prefix: &str, work: usize) -> String {
    let mut lines = vec![
        format!("A surrogate model, written by evenfill {}. It needs C99 and libm.", env!("CARGO_PKG_VERSION")),
        String::new(),
        format!("  void {prefix}_predict(const double *inputs, double *mean, double *sd);"),
        String::new(),
        "sd is the uncertainty of the noise-free response. It may be null, which is faster.".into(),
        "Every result is NaN if an input is not finite, is no level's index, or is not positive on a log scale.".into(),
        "Outside the ranges below, the model extrapolates without a warning. Do not compile it with -ffast-math."
            .into(),
        format!(
            "It is safe in threads, and works in {work} doubles on the stack. To work in an array of your own, call"
        ),
        String::new(),
        format!("  void {prefix}_predict_with(const double *inputs, double *mean, double *sd, double *work);"),
        String::new(),
    ];
    for (place, own) in description.variables.iter().enumerate() {
        lines.push(format!("  inputs[{place}]  \"{}\": {}", own.name, own.domain(&description.variables)));
    }
    let mut first = 0;
    for response in &description.model.responses {
        let labels = response.labels();
        lines.push(match &labels[..] {
            [from, .., to] => format!(
                "  mean[{first}] to mean[{}]  \"{}\": \"{from}\" to \"{to}\"",
                first + labels.len() - 1,
                response.name
            ),
            _ => format!("  mean[{first}]  \"{}\"", response.name),
        });
        first += labels.len();
    }
    let caveats = description.caveats();
    lines.extend((!caveats.is_empty()).then(String::new).into_iter().chain(caveats));
    let lines = lines.iter().map(|line| format!(" * {}", in_comment(line)).trim_end().to_string() + "\n");
    format!("/*\n{} */\n\n", lines.collect::<String>())
}

/// Only those that are called, since compilers warn of the others.
fn routines(calls: &[Call]) -> String {
    let mut used = HashSet::<&str>::from_iter(calls.iter().map(|call| call.function.as_str()));
    used.extend(used.contains("solve").then_some("substitute"));
    let text = include_str!("routines.c").replace("\r\n", "\n");
    let is_used = |routine: &&str| {
        routine.split_once("PREFIX_").and_then(|(_, rest)| rest.split_once('(')).is_some_and(|own| used.contains(own.0))
    };
    let text = String::from_iter(text.split("\n\n").filter(is_used).map(|own| format!("{}\n\n", own.trim_end())));
    text.replace("LEAST_PIVOT", &format!("{LEAST_PIVOT:?}")).replace("DROPPED_PIVOT", &format!("{DROPPED_PIVOT:?}"))
}

/// The arrays of the constants that are read.
fn constants(graph: &Graph, calls: &[Call], prefix: &str) -> String {
    let read = calls.iter().flat_map(|call| &call.operands).map(|span| span.operation);
    let mut text = String::new();
    for (place, numbers) in BTreeMap::from_iter(read.filter_map(|own| Some((own, graph.operations[own].numbers()?)))) {
        text += &format!("static const double {prefix}_c{place}[{}] = {{", numbers.len());
        for (position, &number) in numbers.iter().enumerate() {
            text += if position % NUMBERS_PER_LINE == 0 { "\n  " } else { " " };
            text += &Language::C.number(number);
            text.push(',');
        }
        text += "\n};\n";
    }
    text + "\n"
}

/// `prefix` is an identifier.
pub(super) fn source(description: &Description<'_>, prefix: &str) -> Source {
    let graph = &description.graph;
    let Schedule { functions, calls } = Schedule::of(graph, Language::C, &format!("{prefix}_"));
    let (layout, [mean, sd]) = (Layout::of(graph, &calls), [0, 1].map(|output| graph.outputs[output].1));
    let pointer = |span: &Span| match (layout.firsts.get(&span.operation), span.first) {
        (Some(first), _) => format!("work + {}", first + span.first),
        (None, 0) => format!("{prefix}_c{}", span.operation),
        (None, first) => format!("{prefix}_c{} + {first}", span.operation),
    };
    let is_for_mean = needed_by(&graph.operations, &[mean]);
    let statement = |Call { function, result, operands, sizes, row_key: _ }: &Call| {
        let arguments = [result].into_iter().chain(operands).map(pointer).chain(sizes.iter().map(usize::to_string));
        let condition = if is_for_mean[result.operation] { "" } else { "if (has_sd) " };
        format!("  {condition}{prefix}_{function}({});\n", Vec::from_iter(arguments).join(", "))
    };

    let (inputs, outputs, work) = (graph.operations[0].size(), graph.operations[mean].size(), layout.size);
    let mut text = heading(description, prefix, work);
    text +=
        &format!("enum {{ {prefix}_inputs = {inputs}, {prefix}_outputs = {outputs}, {prefix}_work = {work} }};\n\n");
    text += &(include_str!("predictor.c").to_string() + &routines(&calls)).replace("PREFIX", prefix);
    text += &(functions.join("\n\n") + "\n\n");
    text += &constants(graph, &calls, prefix);
    let mut body = format!("  for (int i = 0; i < {inputs}; i++) work[i] = inputs[i];\n");
    for (number, part) in calls.chunks(CALLS_PER_FUNCTION).enumerate() {
        let statements = String::from_iter(part.iter().map(statement));
        text += &format!(
            "static void {prefix}_part{number}(double *work, int has_sd) {{\n  (void)has_sd;\n{statements}}}\n\n"
        );
        body += &format!("  {prefix}_part{number}(work, sd != 0);\n");
    }
    let [mean, sd] = [mean, sd].map(|output| pointer(&span_of(graph, output)));
    text += &format!(
        "void {prefix}_predict_with(const double *inputs, double *mean, double *sd, double *work) {{\n{body}  \
         for (int i = 0; i < {outputs}; i++) {{\n    mean[i] = ({mean})[i];\n    if (sd) sd[i] = ({sd})[i];\n  }}\n}}\n\n\
         void {prefix}_predict(const double *inputs, double *mean, double *sd) {{\n  double work[{prefix}_work];\n  \
         {prefix}_predict_with(inputs, mean, sd, work);\n}}\n"
    );
    Source { text, work }
}

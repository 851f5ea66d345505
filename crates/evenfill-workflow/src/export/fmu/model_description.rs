//! A unit's `modelDescription.xml`. The value references count the inputs, then the means, and then the sds.

use std::collections::{BTreeSet, HashSet};

use evenfill::surrogate::ResponseBounds;

use super::super::description::Description;
use crate::message::notes::Context;
use crate::message::text::{exact, listing, quoted};
use crate::picture::escape;

/// Escaped, and each with underscores added until it differs from those before it.
fn distinct(names: impl Iterator<Item = String>, context: Context<'_>) -> Vec<String> {
    let (mut taken, mut renamed) = (HashSet::new(), Vec::new());
    let own_name = |mut name: String| {
        let length = name.len();
        while name.is_empty() || !taken.insert(escape(&name)) {
            name.push('_');
        }
        renamed.extend((name.len() > length).then(|| quoted(&name)));
        escape(&name)
    };
    let names = names.map(own_name).collect();
    if !renamed.is_empty() {
        context.warn(format!("the names in a unit must differ, so it has {}", listing(renamed)));
    }
    names
}

fn limits(ResponseBounds { lower, upper }: ResponseBounds) -> String {
    let limit = |name: &str, value: Option<f64>| value.map(|own| format!(" {name}=\"{}\"", exact(own)));
    limit("min", lower).into_iter().chain(limit("max", upper)).collect()
}

pub(super) fn xml(description: &Description<'_>, identifier: &str, guid: &str, context: Context<'_>) -> String {
    let (inputs, labels) = (&description.variables, description.labels());
    let of_sds = labels.iter().map(|label| format!("{label}_sd"));
    let names =
        distinct(inputs.iter().map(|own| own.name.clone()).chain(labels.iter().cloned()).chain(of_sds), context);

    let (mut types, mut kinds) = (String::new(), Vec::new());
    for (place, input) in inputs.iter().enumerate() {
        let (start, range) =
            (exact(input.start), limits(ResponseBounds { lower: Some(input.low), upper: Some(input.high) }));
        if input.levels.is_empty() {
            let unit = input.unit.as_deref().map(|own| format!(" unit=\"{}\"", escape(own)));
            let role = format!("causality=\"input\" description=\"{}\"", escape(&input.domain(inputs)));
            kinds.push((role, format!("<Real start=\"{start}\"{range}{}/>", unit.unwrap_or_default())));
            continue;
        }
        // A type may not share a variable's name.
        let mut name = format!("{identifier}_levels{place}");
        while names.contains(&name) {
            name.push('_');
        }
        let levels = distinct(input.levels.iter().cloned(), context).into_iter().enumerate();
        let items =
            String::from_iter(levels.map(|(index, own)| format!("      <Item name=\"{own}\" value=\"{index}\"/>\n")));
        types += &format!("    <SimpleType name=\"{name}\"><Enumeration>\n{items}    </Enumeration></SimpleType>\n");
        let kind = format!("<Enumeration declaredType=\"{name}\" start=\"{start}\"{range}/>");
        kinds.push(("causality=\"input\" variability=\"discrete\"".into(), kind));
    }
    for response in &description.model.responses {
        kinds.extend(vec![
            ("causality=\"output\"".into(), format!("<Real{}/>", limits(response.bounds())));
            response.width()
        ]);
    }
    let of_sd = "causality=\"output\" description=\"The sd of the noise-free response\"";
    kinds.extend(vec![(of_sd.into(), "<Real min=\"0\"/>".to_string()); labels.len()]);

    let variables = String::from_iter(names.iter().zip(&kinds).enumerate().map(|(reference, (name, (role, kind)))| {
        format!("    <ScalarVariable name=\"{name}\" valueReference=\"{reference}\" {role}>{kind}</ScalarVariable>\n")
    }));
    // Without a list of dependencies, an output depends on every input.
    let unknowns =
        String::from_iter((inputs.len()..names.len()).map(|own| format!("      <Unknown index=\"{}\"/>\n", own + 1)));
    let interface = |name: &str, abilities: &str| {
        format!(
            "  <{name} modelIdentifier=\"{identifier}\" canNotUseMemoryManagementFunctions=\"true\" canGetAndSetFMUstate=\"true\" \
             {abilities}>\n    <SourceFiles><File name=\"{identifier}.c\"/></SourceFiles>\n  </{name}>\n"
        )
    };
    let units = inputs.iter().filter_map(|own| Some(format!("    <Unit name=\"{}\"/>\n", escape(own.unit.as_ref()?))));
    let section = |name: &str, content: String| {
        if content.is_empty() { content } else { format!("  <{name}>\n{content}  </{name}>\n") }
    };
    let summary = escape(&[vec!["A surrogate model.".into()], description.caveats()].concat().join(" "));
    [
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".into(),
        format!(
            "<fmiModelDescription fmiVersion=\"2.0\" modelName=\"{identifier}\" guid=\"{guid}\" description=\"{summary}\" \
             generationTool=\"evenfill {}\" variableNamingConvention=\"flat\" numberOfEventIndicators=\"0\">\n",
            env!("CARGO_PKG_VERSION")
        ),
        interface("ModelExchange", "completedIntegratorStepNotNeeded=\"true\""),
        interface("CoSimulation", "canHandleVariableCommunicationStepSize=\"true\""),
        section("UnitDefinitions", BTreeSet::from_iter(units).into_iter().collect()),
        section("TypeDefinitions", types),
        format!("  <ModelVariables>\n{variables}  </ModelVariables>\n  <ModelStructure>\n"),
        format!("    <Outputs>\n{unknowns}    </Outputs>\n    <InitialUnknowns>\n{unknowns}    </InitialUnknowns>\n"),
        "  </ModelStructure>\n</fmiModelDescription>\n".into(),
    ]
    .concat()
}

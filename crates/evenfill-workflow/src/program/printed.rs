//! Outputs in the forms that need no pattern: a JSON object, lines of `name = value`, a table, or one number.

use evenfill::Control;

use super::units::{Units, unit_at};
use crate::campaign::{Value, Values, abridged};
use crate::message::notes::Context;
use crate::message::text::quoted;
use crate::table::RunTable;
use crate::table::decimal::parse_printed;
use crate::table::number::is_missing;
use crate::table::read::{Key, Object, as_written, with_finite_numbers};

/// A longer phrase before an equals sign is a remark, and no name.
const MAX_NAME_WORDS: usize = 3;
/// How many of the last lines that start with a brace are tried as the start of an object.
const MAX_JSON_STARTS: usize = 20;
const MAX_JSON_DEPTH: usize = 8;

/// One printed value. NaN stands for any sign that a number could not be had.
pub(super) fn value_of(text: &str) -> Value {
    let text = text.trim();
    let bare = text.trim_end_matches([',', ';']);
    let is_overflow = bare.len() > 1 && bare.bytes().all(|byte| byte == b'*');
    let is_not_finite = is_missing(bare) && ["nan", "inf", "#"].iter().any(|sign| bare.to_lowercase().contains(sign));
    match (bare.parse(), parse_printed(bare)) {
        (Ok(whole), _) => Value::Integer(whole),
        (_, Some(number)) => Value::Real(number),
        _ if is_overflow || is_not_finite => Value::Real(f64::NAN),
        _ => Value::Text(text.trim_matches(['"', '\'']).into()),
    }
}

/// As JSON, with null for a number that is not finite.
pub(super) fn array_of(values: impl Iterator<Item = Value>) -> Value {
    let items = Vec::from_iter(values.map(|value| serde_json::to_string(&value).unwrap_or_default()));
    Value::Text(format!("[{}]", items.join(", ")))
}

fn is_number(value: &Value) -> bool {
    matches!(value, Value::Real(_) | Value::Integer(_))
}

/// Fails with the reason if it has none of those forms. A bare number has an empty name.
pub(super) fn recognise(text: &str, units: &Units) -> Result<Values, String> {
    // An object that is followed by results may only be the program's settings.
    if let Some((mut values, rest)) = json(text) {
        let later = assignments(rest, units).into_iter().filter(|(_, value)| is_numeric(value));
        let later = Vec::from_iter(later.filter(|(name, _)| values.iter().all(|(other, _)| other != name)));
        values.extend(later);
        return Ok(values);
    }
    let assigned = assignments(text, units);
    if assigned.iter().any(|(_, value)| is_numeric(value)) {
        return Ok(assigned);
    }
    let bare_number = || {
        let mut numbers = lines_of(text).map(value_of).filter(is_number);
        Some(vec![(String::new(), numbers.next()?)]).filter(|_| numbers.next().is_none())
    };
    table(text).or_else(bare_number).ok_or_else(|| match assigned.last() {
        Some((name, value)) => {
            format!("{name} is {}, which is not a plain number", quoted(&abridged(&value.text(), 60)))
        }
        None => "its output is no JSON object, lines of name = value, table or number".into(),
    })
}

fn lines_of(text: &str) -> impl Iterator<Item = &str> {
    text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty())
}

/// A number, or an array of them.
fn is_numeric(value: &Value) -> bool {
    is_number(value) || matches!(value, Value::Text(text) if serde_json::from_str::<Vec<f64>>(text).is_ok())
}

/// The last object that starts at a line's margin, and the text from there. Inner objects give names like `wing.lift`.
fn json(text: &str) -> Option<(Values, &str)> {
    let first = text.len() - text.trim_start().len();
    let starts = text.rmatch_indices('{').map(|(at, _)| at).filter(|&at| at == first || text[..at].ends_with('\n'));
    starts.take(MAX_JSON_STARTS).find_map(|start| {
        let finite = with_finite_numbers(&text[start..], &Control::new()).ok()?;
        let members = serde_json::Deserializer::from_str(&finite).into_iter::<Object<'_>>().next()?.ok()?;
        let mut values = Vec::new();
        flatten(members, "", 0, &mut values);
        Some((values, &text[start..]))
    })
}

fn flatten(members: Object<'_>, prefix: &str, depth: usize, values: &mut Values) {
    for (Key(name), raw) in members.0 {
        let (name, text) = (format!("{prefix}{name}"), raw.get());
        match serde_json::from_str::<Object<'_>>(text) {
            Ok(inner) if depth < MAX_JSON_DEPTH => flatten(inner, &format!("{name}."), depth + 1, values),
            _ if text.starts_with(['[', '{']) => values.push((name, Value::Text(as_written(text)))),
            _ if text.starts_with('"') => values.push((name, serde_json::from_str(text).unwrap_or_default())),
            _ if text == "null" => values.push((name, Value::Empty)),
            _ => values.push((name, value_of(&as_written(text)))),
        }
    }
}

/// A name that comes again takes its last value. What follows a number, such as its unit, is passed over.
fn assignments(text: &str, units: &Units) -> Values {
    let mut last = Vec::new();
    let mut places = std::collections::HashMap::new();
    for found in lines_of(text).flat_map(assignments_in) {
        match *places.entry(found.0).or_insert(last.len()) {
            place if place == last.len() => last.push(found),
            place => last[place] = found,
        }
    }
    last.iter().for_each(|(name, _, unit)| unit.iter().for_each(|unit| units.note(name, unit)));
    last.into_iter().map(|(name, value, _)| (name.into(), value)).collect()
}

/// Like the rest of `1.5 E+03` or `1.5 x 10^3`.
fn starts_with_power(rest: &str) -> bool {
    let rest = rest.trim_start();
    let exponent = rest.strip_prefix(['e', 'E', 'D']).and_then(|rest| rest.strip_prefix(['+', '-']));
    exponent.is_some_and(|digits| digits.starts_with(|letter: char| letter.is_ascii_digit()))
        || rest.strip_prefix(['x', '×', '*']).is_some_and(|rest| rest.trim_start().starts_with("10"))
}

/// Several may share a line, as in `a=1 b=2` and `a = 1, b = 2`. But in ngspice's `vout = 5 from= 0 to= 1`, the later
/// ones only describe the first.
fn assignments_in(mut line: &str) -> Vec<(&str, Value, Option<&str>)> {
    let mut found = Vec::<(&str, Value, Option<&str>)>::new();
    while let Some((name, rest)) = line.split_once('=') {
        let is_qualifier = !found.is_empty() && !name.ends_with(' ') && rest.starts_with(' ');
        let unit = found.last().and_then(|&(_, _, unit)| unit);
        let name =
            unit.and_then(|unit| name.trim().strip_prefix(unit)).unwrap_or(name).trim_start_matches([',', ';']).trim();
        let most_words = if found.is_empty() { MAX_NAME_WORDS } else { 1 };
        let is_name = name.starts_with(|letter: char| letter.is_alphabetic() || letter == '_');
        let first = rest.split_whitespace().next().unwrap_or_default();
        if !is_name || is_qualifier || name.split_whitespace().count() > most_words || rest.starts_with('=') {
            break;
        }
        // Only a number can have a comma inside it.
        let first = if rest.contains('=') {
            first.split_inclusive([',', ';']).next().filter(|_| first.contains('=')).unwrap_or(first)
        } else {
            first
        };
        line = &rest.trim_start()[first.len()..];
        let value = value_of(if starts_with_power(line) { rest } else { first });
        let unit = unit_at(line).filter(|_| is_number(&value) && !first.ends_with([',', ';']));
        let is_list = line.split_whitespace().next().is_some_and(|next| is_number(&value_of(next)));
        found.push((
            name,
            match (is_number(&value), line.contains('=')) {
                (true, false) if is_list => array_of(rest.split_whitespace().map(value_of).take_while(is_number)),
                (false, false) => value_of(rest),
                _ => value,
            },
            unit,
        ));
    }
    found
}

/// A header and one row; a header and rows of numbers, which give arrays; or rows of a name and a number.
fn table(text: &str) -> Option<Values> {
    let pair = |line: &str| {
        let (first, second) = line.trim().split_once([',', ';', ':', '\t', ' '])?;
        let [first, second] = [first, second].map(value_of);
        match (first, second) {
            // Dakota's results files have the number first.
            (Value::Text(name), number) | (number, Value::Text(name))
                if is_number(&number) && !name.contains([' ', ',', ';', '\t']) =>
            {
                Some((name, number))
            }
            _ => None,
        }
    };
    let lines = Vec::from_iter(text.lines().filter(|line| !line.trim().is_empty()));
    let has_header = lines.len() > 2 && pair(lines[0]).is_none();
    if let Some(pairs) = lines.iter().skip(has_header.into()).map(|line| pair(line)).collect::<Option<Values>>() {
        let names = std::collections::HashSet::<&String>::from_iter(pairs.iter().map(|(name, _)| name));
        // One line such as "Error 5" is too little to go on.
        let is_clear = pairs.len() > 1
            || lines.first().is_some_and(|line| line.contains(',') || !line.trim().starts_with(char::is_alphabetic));
        return (names.len() == pairs.len() && is_clear).then_some(pairs.clone());
    }
    let table = RunTable::of_text(text, Context { control: &Control::new(), listener: &|_| () }).ok()?;
    let column = |&column: &usize| {
        let mut values = Vec::from_iter(table.cells(column).map(|cell| value_of(&cell.text())));
        let value = match values.len() {
            1 => values.remove(0),
            _ => values.iter().all(is_number).then(|| array_of(values.into_iter()))?,
        };
        Some((table.column_name(column), value))
    };
    let values: Values = table.columns().iter().map(column).collect::<Option<_>>()?;
    // Under one line of words, a lone number is more likely a log's than a table's.
    let is_log = values.len() == 1
        && (lines.len() > 2 && table.n() == 1
            || !values[0].0.chars().all(|letter| letter.is_alphanumeric() || letter == '_'));
    (table.has_names() && !is_log && (table.n() > 1 || values.iter().any(|(_, value)| is_number(value))))
        .then_some(values)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Option<String> {
        let pairs = recognise(text, &Units::default())
            .ok()?
            .into_iter()
            .map(|(name, value)| format!("{name}:{}", value.text()));
        Some(Vec::from_iter(pairs).join(" "))
    }

    #[test]
    fn each_form_gives_its_values() {
        for (text, values) in [
            ("meshing\n{\"b\": 2.5,\n \"a\": {\"c\": [1, NaN], \"d\": NaN}}\ndone\n", "b:2.5 a.c:[1, NaN] a.d:NaN"),
            ("{\"step\": 1}\n{\"y\": 3, \"solver\": \"ok\"}\n", "y:3 solver:ok"),
            ("lift = 1\r\nlift = 1.0D+03 N\r\nsolver = all fine\r\n", "lift:1000.0 solver:all fine"),
            ("vout = 4.5e+00 from= 1e-4 to= 6e-4\nDoing the analysis at TEMP = 27\n", "vout:4.5"),
            ("a=1 b=2\nc = 0.5-100, d = ****\ne=3,f=4", "a:1 b:2 c:5e-101 d:NaN e:3 f:4"),
            ("taps = 1 2 3\nratio = 0,25", "taps:[1, 2, 3] ratio:0.25"),
            ("taps = 1 2\n", "taps:[1, 2]"),
            ("{\"threads\": 4}\nlift = 2\n", "threads:4 lift:2"),
            ("stress = 3 MPa  disp = 4 mm, t = 2\n", "stress:3 disp:4 t:2"),
            ("a = 1.5\nb = 2\na =\nq = 1.5 E+03\np = 1.5 x 10^3", "a: b:2 q:1.5 E+03 p:1.5 x 10^3"),
            ("lift,drag\n1.5,0.25\n", "lift:1.5 drag:0.25"),
            ("lift,solver\n1.5,ok\n", "lift:1.5 solver:ok"),
            ("t v\n0 1.5\n1 2.5\n", "t:[0, 1] v:[1.5, 2.5]"),
            ("name,value\nlift,1.5\ndrag,2\n", "lift:1.5 drag:2"),
            ("1.5 lift\n2 drag\n", "lift:1.5 drag:2"),
            ("lift\n1.5\n", "lift:1.5"),
            ("  -1.5e3\n", ":-1500.0"),
            ("Starting the solver...\n42\n", ":42"),
        ] {
            assert_eq!(read(text).as_deref(), Some(values), "{text}");
        }
    }

    #[test]
    fn a_log_is_no_result() {
        for text in [
            "",
            "no licence\n",
            "1.5\n2.5\n",
            "1.5 2.5\n",
            "step 1\nstep 2\n",
            "x == 1\n",
            "Error 5\n",
            "gave up after 3 tries\n",
        ] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}

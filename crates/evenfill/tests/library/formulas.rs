//! What formulas mean, against the same conditions written in Rust, and how their faults are shown.

use evenfill::factors::{Factor, Factors, Kind, Value};
use evenfill::region::Region;

fn factors() -> Factors {
    let (range, levels) =
        (Kind::Real { low: -3.0, high: 3.0 }, |names: &[&str]| names.iter().map(|&name| name.into()).collect());
    let kinds = [
        ("x", range.clone()),
        ("inner radius", range),
        ("alloy", Kind::Category { levels: levels(&["steel", "it's brass"]) }),
        ("g", Kind::Real { low: 2.0, high: 2.0 }),
        ("mesh", Kind::Category { levels: levels(&["fine"]) }),
    ];
    Factors::new(kinds.map(|(name, kind)| Factor::new(name, kind).unwrap()).into()).unwrap()
}

type Meaning = fn(f64, f64, bool) -> bool;

#[test]
fn formulas_mean_what_they_say() {
    let cases: [(&str, Meaning); 17] = [
        ("-x^2 <= -1", |x, _, _| x * x >= 1.0),
        ("2^x**2 > 3", |x, _, _| 2_f64.powf(x * x) > 3.0),
        ("2^-x*4 < 3", |x, _, _| 4.0 * (-x).exp2() < 3.0),
        ("1 - x - `inner radius` / 2 * 4 >= 0", |x, y, _| 1.0 - x - 2.0 * y >= 0.0),
        ("-1 < x + `inner radius` <= 1.5e0", |x, y, _| -1.0 < x + y && x + y <= 1.5),
        ("not -1 < x < 1", |x, _, _| x.abs() >= 1.0),
        ("x > 1 or x < 0 and alloy = 'steel'", |x, _, steel| x > 1.0 || (x < 0.0 && steel)),
        ("NOT (x > 1 or x < 0) AND \"it's brass\" == alloy", |x, _, steel| (0.0..=1.0).contains(&x) && !steel),
        ("alloy != 'it''s brass'", |_, _, steel| steel),
        ("min(x, .5, `inner radius`) >= max(-1, -abs(x))", |x, y, _| x.min(0.5).min(y) >= (-x.abs()).max(-1.0)),
        ("sin(pi*x/5) + cos(x) < exp(x)/g", |x, _, _| (std::f64::consts::PI * x / 5.0).sin() + x.cos() < x.exp() / 2.0),
        ("2*(x - 1)/4 = `inner radius`", |x, y, _| x - 1.0 == 2.0 * y),
        ("x ≥ 0 and mesh = 'fine' or mesh = 'coarse'", |x, _, _| x >= 0.0),
        // Where a comparison is undefined, neither it nor its negation holds.
        ("sqrt(x) < 1", |x, _, _| (0.0..1.0).contains(&x)),
        ("not sqrt(x) < 1", |x, _, _| x >= 1.0),
        ("x = -1 or log(x) < 0", |x, _, _| x == -1.0 || (x > 0.0 && x < 1.0)),
        ("min(1/x, 5)^0 > 0", |x, _, _| x != 0.0),
    ];
    let grid = || (-12..=12).map(|step| f64::from(step) / 4.0);
    for (text, meaning) in cases {
        let region = Region::new(&factors(), &[text]).unwrap();
        for (x, y, alloy) in
            grid().flat_map(|x| grid().flat_map(move |y| ["steel", "it's brass"].map(|alloy| (x, y, alloy))))
        {
            let holds = region.broken_by(&[Value::Real(x), Value::Real(y), Value::Level(alloy)], 0.0).is_empty();
            assert_eq!(holds, meaning(x, y, alloy == "steel"), "{text} at {x}, {y}, {alloy}");
        }
    }
}

#[test]
fn sides_that_differ_by_rounding_are_equal() {
    let texts =
        ["x + `inner radius` <= 0.3", "x + `inner radius` = 0.3", "x + `inner radius` > 0.3", "x <= 0.099999999"];
    let (region, run) =
        (Region::new(&factors(), &texts).unwrap(), [Value::Real(0.1), Value::Real(0.2), Value::Level("steel")]);
    assert_eq!((region.broken_by(&run, 0.0), region.broken_by(&run, 1e-6)), (vec![2, 3], vec![2]));
}

#[test]
fn a_fault_has_a_caret_under_its_place_and_a_remedy() {
    for (text, carets, words) in [
        ("x + inner_radius <= 1", "    ^^^^^^^^^^^^", "the nearest name is `inner radius`"),
        ("`中` < X", "^^^^", "no factor \"中\""),
        ("2x <= 1", " ^", "multiply with *"),
        ("(x + 1 <= 2", "^", "not closed"),
        ("x <= ", "     ^", "ends early"),
        ("x =< 1", "   ^", "compare with <="),
        ("x < 1 && x > 0", "      ^", "the words and, or and not"),
        ("x <= 0,5", "      ^", "decimals with a point"),
        ("x + 1", "^^^^^", "not a condition"),
        ("(x < 1) + 1 > 0", " ^^^^^", "not a number"),
        ("1 + x*x = 1", "    ^^^", "must be linear"),
        ("ln(x) < 1", "^^", "log (the natural one)"),
        ("alloy = steal", "        ^^^^^", "alloy = 'steel'"),
        ("alloy = 'Steal'", "        ^^^^^^^", "alloy = 'steel'"),
        ("alloy < 1", "^^^^^", "is a category"),
        ("__import__('os') > 0", "^^^^^^^^^^", "there is no function"),
    ] {
        let message = Region::new(&factors(), &[text]).unwrap_err().to_string();
        assert!(message.contains(words) && message.ends_with(&format!("\n    {text}\n    {carets}")), "{message}");
    }
}

#[test]
fn length_and_nesting_have_limits_that_ordinary_formulas_are_within() {
    let fault = |text: String| Region::new(&factors(), &[text]).err().map(|error| error.to_string());
    for opening in ["(", "-", "not ", "2^", "abs("] {
        let message = fault(opening.repeat(10_000) + "x < 1").unwrap();
        assert!(message.contains("limit of 64") && message.len() < 400, "{message}");
    }
    assert!(fault("x + ".repeat(13_000) + "x < 1").unwrap().contains("limit of 50000"));
    assert_eq!(fault("x + ".repeat(12_000) + "x < 1"), None);
    assert_eq!(fault(format!("{}x{} < 1", "(".repeat(64), ")".repeat(64))), None);
}

//! Seeded property tests of the readers and writers together.

use evenfill::Control;
use evenfill::factors::Factors;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::files::{correlations, factors, lattice};
use crate::message::error::{ErrorKind, Position, Result};
use crate::message::notes::Context;
use crate::message::words::Setting;
use crate::runs::{Inputs, UnitDesign};
use crate::storage::source::Source;
use crate::table::write::{Rows, Sink, TableOutput};
use crate::table::{Cell, Interpreter, Reading, RunTable, TableSource};

fn quietly<T>(work: impl FnOnce(Context<'_>) -> T) -> T {
    work(Context { control: &Control::new(), listener: &drop })
}

/// The names, and the rows.
struct Given<'a>(&'a [&'a str], &'a [Vec<Cell<'a>>]);

impl Rows for Given<'_> {
    fn names(&self) -> Vec<String> {
        self.0.iter().map(|&name| name.into()).collect()
    }

    fn count(&self) -> u64 {
        self.1.len() as u64
    }

    fn feed(&self, sink: &mut Sink<'_>, _: Context<'_>) -> Result<()> {
        self.1.iter().try_for_each(|row| sink(row))
    }
}

fn written(format: &str, names: &[&str], rows: &[Vec<Cell<'_>>]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(format!("table.{format}"));
    quietly(|context| {
        TableOutput::open(&path, rows.len() as u64, &Given(names, rows).names(), context)?
            .write(&Given(names, rows), context)?
            .finish()
    })
    .unwrap();
    std::fs::read(path).unwrap()
}

fn parse(bytes: &[u8]) -> Result<RunTable> {
    quietly(|context| {
        RunTable::parse(Source::of(bytes).unwrap(), "t", Setting::Sheet, &Reading::default(), &[], context)
    })
}

/// Every reader either reads the bytes or refuses them as bad input.
fn read_every_way(bytes: &[u8]) {
    let reading = &Reading::default();
    let outcomes = quietly(|context| {
        let points =
            |table| UnitDesign::load_points(TableSource::Given(Box::new(table)), Inputs::default(), reading, context);
        [
            parse(bytes).and_then(points).map(drop),
            factors::parse(Source::of(bytes).unwrap(), "", reading, context).map(drop),
            Source::of(bytes).unwrap().unpacked(context.control).map(drop),
            correlations::parse(Source::of(bytes).unwrap(), "", &Factors::unit(2).unwrap().into(), reading, context)
                .map(drop),
            lattice::parse(&String::from_utf8_lossy(bytes), "", Some(7), None, context).map(drop),
        ]
    });
    assert!(outcomes.into_iter().filter_map(Result::err).all(|error| error.kind() != ErrorKind::System));
}

#[test]
fn an_error_has_a_kind_a_position_and_its_cause() {
    let load = |source| {
        quietly(|context| UnitDesign::load_points(source, Inputs::default(), &Reading::default(), context))
            .err()
            .unwrap()
    };
    let error = load(TableSource::Given(parse(b"a;b\n0;1\n1;1,234\n").unwrap().into()));
    let position = Position { file: Some("t".into()), row: Some(3), column: Some("\"b\"".into()) };
    assert_eq!((error.kind(), error.position()), (ErrorKind::Ambiguous, &position));
    let error = load(TableSource::File("no such file".into()));
    let cause = std::error::Error::source(&error).and_then(|cause| cause.downcast_ref::<std::io::Error>());
    assert_eq!(
        (error.kind(), cause.map(std::io::Error::kind)),
        (ErrorKind::Inaccessible, Some(std::io::ErrorKind::NotFound))
    );
}

/// Text with a letter in it, and all that is awkward around it.
const AWKWARD: &str = "[='\"#@+<,;|\\[é-]{0,2}[gh温]([ ,;\"'\t\n&|=1é]{0,4}[z>\"])?";

fn numbers() -> impl Strategy<Value = f64> {
    prop_oneof![prop::num::f64::NORMAL, -1.0..1.0, (-99_999..99_999).prop_map(|count| f64::from(count) / 1000.0)]
}

fn fragments() -> impl Strategy<Value = String> {
    let words = "step|mean|mode|shape|scale|dist|value|range|triang|gamma|beta|bool|fixed|true|kN|%|---|:|\\]|\\}|\\)|\"a\":|NaN|name|low|high|type|levels|sd|log|int|norm|sep=|%eval_id|#|# |NA|0|1|2|0\\.5|1,234|1e400|-|é|\\[|\\{|\\(|\"|'|\\||[,;\t \n\r]{1,2}";
    let starts = "|name,low,high,step,levels,type\na,|name,dist,mean,sd,low,high,mode,shape,scale\na,|,a,b\nlow,|a\\|b\n--\\|--\n|\\{\"a\":|,x1,x2\nx1,";
    (starts, prop::collection::vec(prop_oneof![words, "[,\n]", "[0-9],"], 0..40))
        .prop_map(|(start, parts)| start + &parts.concat())
}

proptest! {
    #![proptest_config(Config { cases: 100, rng_seed: RngSeed::Fixed(2602), failure_persistence: None, ..Config::default() })]

    #[test]
    fn tables_read_back_as_they_were_written(
        names in prop::collection::hash_set(AWKWARD, 3),
        rows in prop::collection::vec((numbers(), (" ?", AWKWARD, "( |\r\n)?").prop_map(|(a, b, c)| a + &b + &c), numbers()), 1..6),
        format in "csv|tsv|json|xlsx",
    ) {
        let mut names: Vec<&str> = names.iter().map(String::as_str).collect();
        names.sort_unstable();
        let cells: Vec<_> = rows.iter().map(|(a, text, b)| vec![Cell::Real(*a), Cell::Text(text), Cell::Real(*b)]).collect();
        let table = parse(&written(&format, &names, &cells)).unwrap();
        prop_assert_eq!((0..3).map(|column| table.column_name(column)).collect::<Vec<_>>(), names);
        let number = |cell, column| Interpreter::new(&table, [0, 2]).number(cell, column).unwrap();
        let read = table.runs().map(|run| (number(run.cell(0), 0), run.cell(1).verbatim().to_owned(), number(run.cell(2), 2)));
        prop_assert_eq!(read.collect::<Vec<_>>(), rows);
    }

    #[test]
    fn arrays_read_back_as_they_were_written(rows in prop::collection::vec([numbers(), numbers()], 1..9)) {
        let cells: Vec<_> = rows.iter().map(|row| row.map(Cell::Real).to_vec()).collect();
        let table = parse(&written("npy", &["a", "b"], &cells)).unwrap();
        let read = table.runs().map(|run| [0, 1].map(|column| run.cell(column).typed_number().unwrap()));
        prop_assert_eq!(read.collect::<Vec<_>>(), rows);
    }

    #[test]
    fn no_bytes_make_a_reader_panic(bytes in prop::collection::vec(any::<u8>(), 0..200), texts in prop::collection::vec(fragments(), 30)) {
        for mark in [&b""[..], b"\xff\xfe", b"PK\x03\x04", b"\x93NUMPY\x01\x00", b"[{", b"\x1f\x8b\x08", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"] {
            read_every_way(&[mark, &bytes].concat());
        }
        texts.iter().for_each(|text| read_every_way(text.as_bytes()));
    }

    #[test]
    fn no_damage_makes_a_reader_panic(format in "csv|csv\\.gz|json|xlsx|npy|ods|xls|xlsb", damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4)) {
        let stored = std::fs::read(format!("{}/../evenfill-cli/tests/fixtures/factors.{format}", env!("CARGO_MANIFEST_DIR")));
        let mut bytes = stored.unwrap_or_else(|_| written(&format, &["a", "b"], &vec![vec![Cell::Real(0.5), Cell::Integer(1)]; 3]));
        for (place, byte) in damage {
            *place.get_mut(&mut bytes) = byte;
            read_every_way(&bytes);
            read_every_way(&bytes[..place.index(bytes.len())]);
        }
    }
}

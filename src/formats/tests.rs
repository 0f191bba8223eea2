use std::io::Write;

use fastrand::Rng;

use super::Format::{self, Lp, Mps};
use crate::exchange::Ending;
use crate::model::Model;
use crate::random_models::{seeds, solve};
use crate::search::Options;

const FREE: &str = "* A remark
NAME demo
OBJSENSE
    MAX
ROWS
 N gain
 L cap
 G need
 E link
 N other
COLUMNS
 m 'MARKER' 'INTORG'
 a gain 5 cap 2
 b gain 1 cap 1
 b need 1
 m 'MARKER' 'INTEND'
 c gain -1.5D0 link 1
 d gain -1 link -1
 d other 9 $ a remark
RHS
 rhs gain -10 cap 7.5
 need 1
RANGES
 rng link -2 need 3
BOUNDS
 UP bnd b 9
 MI bnd c
 UP bnd d -1
 LO bnd d -3
ENDATA
";

const FIXED: &str = "NAME          WITH SPACES
ROWS
 N  THE COST
 G  ROW 1
COLUMNS
    COL 1     THE COST           2.0   ROW 1              1.0
    COL 2     THE COST           3.0   ROW 1              1.0
RHS
              ROW 1              4.0
BOUNDS
 UP BOUND 1   COL 1              1.5
ENDATA
";

const AS_LP: &str = "\\ A remark
Maximize
 gain: 5a + b - 1.5 c
   - d + 10
Subject To
 cap: 2 a + b =< 7.5
 1 <= b <= 4
 link: -2 <= c - d <= 0
Bounds
 b <= 9
 c free
 -3 <= d <= -1
General
 b
Binary
 a
End
";

fn optimum_of(model: &Model) -> Option<f64> {
    let ((solutions, ending, _), var) = (solve(model, &Options::default()), model.objective.as_ref().unwrap().var);
    assert_eq!(ending, Ending::Exhausted);
    solutions.last().map(|it| (model.as_float(var, it[var]) * 1e4).round() / 1e4)
}

fn optimum(format: Format, text: &str) -> Option<f64> {
    let model = format.read(text.as_bytes()).unwrap_or_else(|error| panic!("{error}\n{text}")).model;
    #[cfg(all(unix, feature = "bench"))]
    assert_eq!(optimum_of(&crate::random_models::read(&super::program_as_flatzinc(&model))), optimum_of(&model));
    optimum_of(&model)
}

#[test]
fn both_formats_give_the_optimum_however_they_are_saved() {
    for (format, text, expected) in [(Mps, FREE, 29.5), (Lp, AS_LP, 29.5), (Mps, FIXED, 10.5)] {
        let saved =
            [text.replace('\n', "\r\n"), text.replace('\n', "  \n\n"), text.to_lowercase(), format!("\u{feff}{text}")];
        for text in saved.iter().map(String::as_str).chain([text, text.trim_end()]) {
            assert_eq!(optimum(format, text), Some(expected), "{text}");
        }
    }
    assert_eq!([optimum(Mps, &FREE.replace(' ', "\t")), optimum(Lp, &AS_LP.replace(' ', "\t"))], [Some(29.5); 2]);
}

#[test]
fn each_type_of_bound_counts() {
    let extremes = |marker: &str, bounds: &str| {
        ["MIN", "MAX"].map(|sense| {
            let rows = "ROWS\n N o\n G r\nCOLUMNS";
            let rest = format!(" x o 1 r 1\nRHS\n s r -9.5\nRANGES\n s r 19\nBOUNDS\n {bounds}\nENDATA");
            optimum(Mps, &format!("OBJSENSE {sense}\n{rows}\n{marker}{rest}")).unwrap_or(f64::MAX)
        })
    };
    for (bounds, expected) in [
        ("UP b x 2.5", [0.0, 2.5]),
        ("UP b x -2", [-9.5, -2.0]),
        ("LO b x 0\n UP b x -2", [f64::MAX; 2]),
        ("LO x -1e30", [-9.5, 9.5]),
        ("FX b x 3", [3.0, 3.0]),
        ("FR x", [-9.5, 9.5]),
        ("MI b x", [-9.5, 9.5]),
        ("PL b x 0", [0.0, 9.5]),
        ("BV b x", [0.0, 1.0]),
        ("LI b x -3", [-3.0, 9.0]),
        ("UI b x 4\n UP other x 1", [0.0, 4.0]),
        ("LO b x 2\n SC b x 5.5", [0.0, 5.5]),
        ("LO b x 10\n SC b x 12", [0.0, 0.0]),
        ("LO b x 2\n SI b x 5.5", [0.0, 5.0]),
    ] {
        assert_eq!(extremes("", bounds), expected, "{bounds}");
    }
    let marker = " m 'MARKER' 'INTORG'\n";
    assert_eq!([extremes(marker, ""), extremes(marker, "LO b x 2")], [[0.0, 1.0], [2.0, 9.0]]);
}

#[test]
fn ordered_sets_indicators_and_semi_continuous_columns_hold() {
    let lp = |rows: &str, rest: &str| {
        optimum(
            Lp,
            &format!("max\n 3 x + y + 2 z - 2 b\nst\n {rows}\nbounds\n x <= 1\n y <= 1\n z <= 1\nbin\n b\n{rest}\nend"),
        )
    };
    assert_eq!(lp("", ""), Some(6.0));
    assert_eq!(lp("", "sos\n s: S1:: x:1 y:2 z:3"), Some(3.0));
    assert_eq!(lp("", "sos\n s: S2:: x:1 y:2 z:3"), Some(4.0));
    assert_eq!(lp("", "sos\n S2 :: x:2 y:1 z:3\n t: S1:: y:1 b:2"), Some(5.0));
    assert_eq!(lp("c: b = 0 -> x + z <= 0.5", ""), Some(4.0));
    assert_eq!(lp("b = 1 -> x <= 0\n b >= 1", ""), Some(1.0));
    assert_eq!(lp("x <= 0.4", "bounds\n x >= 0.5\nsemi-continuous\n x"), Some(3.0));
    let with = |section: &str| optimum(Mps, &FREE.replace("ENDATA", &format!("{section}\nENDATA")));
    assert_eq!(with("SOS\n S1 SOS s 1\n a 1\n s b:2"), Some(24.5));
    assert_eq!(with("INDICATORS\n IF need a 0"), Some(30.5));
}

#[test]
fn errors_give_the_line_and_the_cause() {
    let cases = [
        (Mps, FREE.replace("b need 1", "b needs 1")),
        (Mps, FREE.replace("b need 1", "b need")),
        (Mps, FREE.replace("b need 1", "b cap 1")),
        (Mps, FREE.replace("7.5", "7,5")),
        (Mps, FREE.replace("MI bnd c", "XX bnd c 1")),
        (Mps, FREE.replace("RANGES", "RANGE")),
        (Mps, FREE.replace("N other", "N cap")),
        (Mps, FREE.replace("ENDATA", "")),
        (Mps, FREE.replace("ENDATA", "QUADOBJ\n a a 1\nENDATA")),
        (Mps, FREE.replace("ENDATA", "INDICATORS\n IF cap b 1\nENDATA")),
        (Mps, FIXED.replace("4.0", "x.0")),
        (Lp, AS_LP.replace("End", "")),
        (Lp, AS_LP.replace("+ 10", "+ [ a ^ 2 ] / 2")),
        (Lp, AS_LP.replace("7.5", "7.5 c")),
        (Lp, AS_LP.replace("2 a + b", "2 a b")),
        (Lp, "max: 3x + 2y;".into()),
    ];
    let message = |(format, text): (Format, String)| {
        let error = format.read(text.as_bytes()).err().unwrap_or_else(|| panic!("{text}"));
        format!("{}:{}: {}\n", error.line, error.column, error.message)
    };
    insta::assert_snapshot!(String::from_iter(cases.map(message)));
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    for (format, text) in [(Mps, FREE), (Mps, FIXED), (Lp, AS_LP)] {
        assert!((0..text.trim_end().len()).all(|end| format.read(&text.as_bytes()[..end]).is_err()));
    }
}

#[test]
fn damaged_files_give_a_model_or_an_error_within_the_file() {
    let scraps =
        ["\n", " ", "é", "1e999", "-", ":", "$", "[", "S1", "SOS\n", "inf", "nan", "<=", "->", "\\", "\u{a0}", "RHS"];
    let mut models = 0;
    for seed in seeds(30_000) {
        let (rng, (format, text)) =
            (&mut Rng::with_seed(seed), [(Mps, FREE), (Mps, FIXED), (Lp, AS_LP)][seed as usize % 3]);
        let mut bytes = text.as_bytes().to_vec();
        for _ in 0..rng.usize(1..4) {
            let [at, from] = [(); 2].map(|()| rng.usize(..bytes.len().min(text.len()) - 12));
            let scrap =
                if rng.bool() { scraps[rng.usize(..scraps.len())] } else { &text[from..from + rng.usize(..12)] };
            bytes.splice(at..at + rng.usize(..6), scrap.bytes());
        }
        match format.read(&bytes) {
            Ok(loaded) => {
                assert_eq!(format.constraint_texts(&bytes).len() + 1, loaded.model.constraints.len());
                models += 1;
            }
            Err(error) => assert!(error.line <= bytes.split(|&it| it == b'\n').count(), "seed {seed}"),
        }
    }
    assert!(models > 100, "{models}");
}

#[test]
fn unpacking_stops_at_its_limit() {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packer.write_all(&[b' '; 1000]).unwrap();
    let packed = packer.finish().unwrap();
    assert_eq!(super::unpack(&packed[..], 1000).unwrap().len(), 1000);
    assert!(super::unpack(&packed[..], 999).is_err() && super::unpack(&packed[..packed.len() - 4], 1000).is_err());
}

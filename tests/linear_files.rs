//! MPS and LP files, through the commands that take a model.

mod common;

use std::io::Write;

use common::{COMPLETE, UNSATISFIABLE, run_in};

const LP: &str = "Maximize\n gain: 3 chairs + 2 desks\nSubject To\n wood: chairs + desks <= 4.5\n hours: chairs <= 3
General\n chairs desks\nEnd\n";
const MPS: &str = "OBJSENSE MAX\nROWS\n N gain\n L wood\nCOLUMNS\n chairs gain 3 wood 1\n desks gain 2 wood 1
RHS\n r wood 4.5\nBOUNDS\n UI b chairs 3\n UI b desks 9\nENDATA\n";

fn packed(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(text.as_bytes()).and_then(|()| encoder.finish()).unwrap()
}

#[test]
fn each_form_is_solved_and_checked() {
    for (name, bytes) in
        [("m.lp", LP.into()), ("M.MPS", MPS.into()), ("m.lp.gz", packed(LP)), ("m.mps.gz", packed(MPS))]
    {
        let run = run_in(&[(name, &bytes)], &format!("-s {name}"));
        assert_eq!((run.number("chairs"), run.number("desks"), run.status()), (3.0, 1.0, COMPLETE), "{name}");
        assert_eq!(run.statistic("objective").parse(), Ok(11.0));
        let check = |output: &str| run_in(&[(name, &bytes), ("out", output.as_bytes())], &format!("check {name} out"));
        assert_eq!(check(&run.stdout).code, Some(0));
        assert_eq!(check(&run.stdout.replace("desks = 1", "desks = 2")).code, Some(3));
    }
}

#[test]
fn a_conflict_is_explained_by_row_names() {
    let model = LP.replace("General", " orders: chairs + desks >= 5\nGeneral");
    assert_eq!(run_in(&[("m.lp", model.as_bytes())], "m.lp").status(), UNSATISFIABLE);
    let run = run_in(&[("m.lp", model.as_bytes())], "explain m.lp");
    assert!(
        run.stdout.contains("wood") && run.stdout.contains("orders") && !run.stdout.contains("hours"),
        "{}",
        run.stdout
    );
}

#[test]
fn a_file_that_was_cut_off_is_an_error() {
    let whole = packed(MPS);
    for (name, bytes, cause) in
        [("m.mps", &MPS.as_bytes()[..MPS.len() - 7], "ENDATA"), ("m.mps.gz", &whole[..40], "m.mps.gz")]
    {
        let run = run_in(&[(name, bytes)], name);
        assert!(run.code == Some(1) && run.stdout.is_empty() && run.stderr.contains(cause), "{}", run.stderr);
    }
}

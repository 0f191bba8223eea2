//! Detectors see what they saw before, after presolve and beside constraints that have nothing to do with it.

use super::routing::Instance;
use super::{prepare, read, seeds};

/// Each has variables of its own.
const UNRELATED: [&str; 3] = [
    "constraint int_lin_eq([1,1,1,1],[u0,u1,u2,u3],1);",
    "constraint fzn_all_different_int([t0,t1,t2]);",
    "constraint fzn_disjunctive([t0,t1,t2],[1,2,1]);",
];

fn finds(name: &str, text: &str) -> bool {
    prepare(&read(text)).1.iter().any(|note| note.contains(name))
}

fn beside(unrelated: &str, text: &str) -> String {
    let bits = (0..4).map(|index| format!("var 0..1: u{index} :: output_var;\n"));
    let times = (0..3).map(|index| format!("var 0..5: t{index} :: output_var;\n"));
    bits.chain(times).collect::<String>() + &text.replacen("\nsolve", &format!("\n{unrelated}\nsolve"), 1)
}

#[test]
fn a_job_shop_is_found_beside_other_globals() {
    let mut text: String = (0..6).map(|task| format!("var 0..20: s{task} :: output_var;\n")).collect();
    text += "var 0..30: end;\n";
    for job in 0..3 {
        text += &format!("constraint int_lin_le([1,-1],[s{job},s{}],-2);\n", job + 3);
        text += &format!("constraint int_lin_le([1,-1],[s{},end],-3);\n", job + 3);
    }
    text += "constraint fzn_disjunctive([s0,s1,s5],[2,2,3]);\nconstraint fzn_disjunctive([s3,s4,s2],[3,3,2]);\n";
    text += "solve minimize end;";
    for other in UNRELATED.into_iter().take(2).chain(["constraint fzn_all_different_int([s0,s3,t0]);"]) {
        let lists = crate::local::Search::new(&read(&beside(other, &text))).describe();
        assert_eq!(lists[0], "a shop of 6 tasks on 2 machines");
    }
}

#[test]
fn routings_outlast_presolve_and_unrelated_constraints() {
    let mut found = 0;
    for seed in seeds(200) {
        let instance = Instance::new(seed, 12);
        let Some(routing) = instance.permutations().and_then(|it| it.routing) else { continue };
        let (is_solvable, name) = (prepare(&instance.model).0.is_ok(), routing.to_string());
        found += 1;
        let text = beside(UNRELATED[seed as usize % 3], &instance.text);
        assert!(!is_solvable || finds(&name, &text), "no {name} in\n{text}");
    }
    assert!(found > 100, "{found}");
}

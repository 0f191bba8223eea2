//! Systems of equations modulo 2, in each way to spell one.

use std::fmt::Write;

use fastrand::Rng;

use super::{brute_force, compare, is_refuted_before_search, prepare, read, seeds};
use crate::lower::lower_plainly;
use crate::search::Options;

const SPELLINGS: u8 = 5;

/// Says that an odd or even number of the bits are 1. Bit `i` is both `b<i>` and `x<i>`, and `id` is for new names.
fn spell(spelling: u8, bits: &[usize], is_odd: bool, id: usize) -> String {
    let list = |prefix: &str| bits.iter().map(|bit| format!("{prefix}{bit},")).collect::<String>();
    let (ones, odd, count) = ("1,".repeat(bits.len()), u8::from(is_odd), bits.len());
    let sum = |domain: String, weight: i8, rhs: u8| {
        format!("var {domain}: s{id};\nconstraint int_lin_eq([{ones}{weight}],[{}s{id}],{rhs});\n", list("x"))
    };
    match spelling {
        0 => format!("constraint array_bool_xor([{}{}]);\n", list("b"), !is_odd),
        1 => sum(format!("0..{count}"), -1, 0) + &format!("constraint int_mod(s{id},2,{odd});\n"),
        2 => sum(format!("0..{}", count / 2), -2, odd),
        3 => sum(format!("{{{odd},{},{}}}", odd + 2, odd + 4), -1, 0),
        _ => {
            let (mut text, mut so_far) = (String::new(), format!("b{}", bits[0]));
            for (index, bit) in bits.iter().enumerate().skip(1) {
                let next = if index + 1 == count { is_odd.to_string() } else { format!("t{id}_{index}") };
                text.extend((index + 1 < count).then(|| format!("var bool: {next};\n")));
                writeln!(text, "constraint bool_xor({so_far},b{bit},{next});").unwrap();
                so_far = next;
            }
            text
        }
    }
}

#[test]
fn parity_systems_give_what_brute_force_finds() {
    let mut detected = 0;
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let mut text: String = (0..4).map(|i| format!("var bool: b{i} :: output_var;\nvar 0..1: x{i};\n")).collect();
        text.extend((0..4).map(|i| format!("constraint bool2int(b{i},x{i});\n")));
        for id in 0..rng.usize(2..4) {
            let bits: Vec<usize> = (0..rng.usize(2..5)).map(|_| rng.usize(..4)).collect();
            text += &spell(rng.u8(..SPELLINGS), &bits, rng.bool(), id);
        }
        text += "solve satisfy;\n";
        let model = read(&text);
        detected += prepare(&model).1.len();
        compare(&text, &brute_force(&model), &Options { free: rng.bool(), seed, ..Options::default() });
    }
    assert!(detected > 30, "{detected}");
}

/// Each edge of a torus is counted at both its ends, so the parities of the nodes cannot add up to 1 (Tseitin).
#[test]
fn every_spelling_is_refuted_before_the_search() {
    const SIDE: usize = 12;
    for spelling in 0..SPELLINGS {
        let edge = |i| format!("var bool: b{i};\nvar 0..1: x{i};\nconstraint bool2int(b{i},x{i});\n");
        let mut text: String = (0..2 * SIDE * SIDE).map(edge).collect();
        for node in 0..SIDE * SIDE {
            let [right, below] = [1, SIDE].map(|step| (node + step) % (SIDE * SIDE));
            text += &spell(spelling, &[2 * node, 2 * node + 1, 2 * right, 2 * below + 1], node == 0, node);
        }
        let model = read(&(text + "solve satisfy;"));
        assert!(is_refuted_before_search(&model), "spelling {spelling}");
        assert!(lower_plainly(&model).is_ok());
    }
}

#[test]
fn an_array_that_is_its_own_inverse_pairs_its_indices_off() {
    let pairing = |domains: &[String], first: i64| {
        let vars: String = (0..domains.len()).map(|i| format!("x{i},")).collect();
        let text = domains.iter().enumerate().map(|(i, domain)| format!("var {{{domain}}}: x{i} :: output_var;\n"));
        text.collect::<String>()
            + &format!("constraint whittle_inverse([{vars}],{first},[{vars}],{first});\nsolve satisfy;")
    };
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let (count, first) = (rng.i64(1..6), rng.i64(-2..2));
        let mut domain = || (first..first + count).filter(|_| rng.u8(..4) > 0).map(|it| format!("{it},")).collect();
        let text = pairing(&(0..count).map(|_| domain()).map(|it: String| it + "9").collect::<Vec<_>>(), first);
        compare(&text, &brute_force(&read(&text)), &Options { free: seed & 1 == 0, seed, ..Options::default() });
    }
    for count in [30, 31] {
        let others = |own| (0..count).filter(|&it| it != own).map(|it| format!("{it},")).collect();
        let model = read(&pairing(&(0..count).map(others).collect::<Vec<String>>(), 0));
        assert_eq!(lower_plainly(&model).is_ok(), count == 30);
    }
}

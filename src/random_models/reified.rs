//! Every global constraint under a control, alone and among others.

use super::generator::{GLOBALS, Generator};
use super::{brute_force, compare, read, seeds};
use crate::search::Options;

#[test]
fn reified_globals_give_what_brute_force_finds() {
    let globals = GLOBALS.iter().filter(|(name, _)| !name.contains("float"));
    for (seed, (name, kinds)) in seeds(6000).zip(globals.cycle()) {
        let (mut generator, mut rng) = (Generator::new(seed), fastrand::Rng::with_seed(!seed));
        generator.add_constraint(name, kinds, if rng.u8(..3) == 0 { "_imp" } else { "_reif" });
        let text = if rng.u8(..4) == 0 {
            generator.add_random_constraints();
            generator.finish()
        } else {
            generator.finish_plainly()
        };
        let options =
            Options { free: rng.bool(), learning: rng.u8(..4) > 0, presolve: rng.bool(), seed, ..Options::default() };
        compare(&text, &brute_force(&read(&text)), &options);
    }
}

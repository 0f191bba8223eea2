//! The linear consequences of the constraints around some variables, and their refutation.

use rustc_hash::FxHashSet;

use super::omega::Omega;
use super::{Consequence, is_wide};
use crate::engine::{Atom, Base, BaseSum, Domains, Engine, INFINITY};

/// More would find longer cycles, and make each attempt dearer.
const MAX_PROPAGATORS: usize = 2000;

pub struct Neighbourhood {
    /// Those whose premises hold, the nearest first.
    consequences: Vec<Consequence>,
    variables: Vec<Base>,
    /// The narrow variables that decide which rows hold, or what their terms are worth.
    pub switches: Vec<Base>,
    pub work: u64,
}

impl Neighbourhood {
    /// Follows the constraints outwards through wide variables.
    pub fn around(seeds: &[Base], engine: &Engine) -> Self {
        let domains = &engine.domains;
        let (mut variables, mut consequences, mut switches) = (seeds.to_vec(), Vec::new(), Vec::new());
        let mut known: FxHashSet<Base> = seeds.iter().copied().collect();
        let (mut visited, mut next) = (FxHashSet::default(), 0);
        while let Some(&var) = variables.get(next).filter(|_| visited.len() < MAX_PROPAGATORS) {
            next += 1;
            if !is_wide(var, domains) {
                switches.push(var);
                continue;
            }
            let start = consequences.len();
            for propagator in engine.agenda.subscribers_of(var).take(MAX_PROPAGATORS) {
                if visited.insert(propagator.index()) {
                    engine.propagators[propagator.index()].consequences(domains, &mut consequences);
                }
            }
            for consequence in &consequences[start..] {
                let conditions = consequence.premises.iter().map(|atom| atom.base.canonical());
                let terms = consequence.rows().flat_map(|row| &row.terms).map(|term| term.1);
                variables.extend(conditions.chain(terms).filter(|&base| known.insert(base)));
            }
        }
        let work = (variables.len() + 4 * consequences.iter().flat_map(Consequence::rows).count()) as u64;
        consequences.retain(|it| it.premises.iter().all(|&atom| domains.holds(atom)));
        Self { consequences, variables, switches, work }
    }

    /// Atoms that hold and cannot hold together. It tries without the bounds of wide variables first, since a
    /// nogood that needs none of them is the more general.
    pub fn refute(mut self, domains: &Domains, omega: &mut Omega) -> Option<Vec<Atom>> {
        let is_general = |atom: &Atom| !is_wide(atom.base, domains) || domains.root_lower(atom.base) >= atom.value;
        let sides = self.variables.iter().flat_map(|&base| [base, base.mirror()]);
        for atom in sides.map(|base| base.at_least(domains.lower(base))).filter(|atom| atom.value > -INFINITY) {
            let row = BaseSum::of_views([(-1, atom.base.into())], -i128::from(atom.value));
            self.consequences.push(Consequence::all([atom], [row]));
        }
        let general: Vec<Consequence> =
            self.consequences.iter().filter(|it| it.premises.iter().all(is_general)).cloned().collect();
        let has_special = general.len() < self.consequences.len();
        [Some(general), has_special.then_some(self.consequences)].into_iter().flatten().find_map(|consequences| {
            let origins = omega.refute(&consequences)?;
            Some(origins.into_iter().flat_map(|index| consequences[index].premises.clone()).collect())
        })
    }
}

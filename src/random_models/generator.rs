//! Small random FlatZinc models over all constraints.

use std::fmt::Write;

use fastrand::Rng;

/// Each argument is a letter: `i`, `b` for a variable or constant, `I`, `B` for an array of those, `k` for a
/// constant, `K` for an array of constants, `n` and `N` for what is not negative, and `c` for a constant set.
const REIFIABLE: &[(&str, &str)] = &[
    ("int_eq", "ii"),
    ("int_ne", "ii"),
    ("int_le", "ii"),
    ("int_lt", "ii"),
    ("int_lin_eq", "KIk"),
    ("int_lin_ne", "KIk"),
    ("int_lin_le", "KIk"),
    ("int_plus", "iii"),
    ("int_times", "iii"),
    ("int_div", "iii"),
    ("int_mod", "iii"),
    ("int_pow", "iii"),
    ("int_pow_fixed", "iki"),
    ("int_abs", "ii"),
    ("int_max", "iii"),
    ("int_min", "iii"),
    ("array_int_maximum", "iI"),
    ("array_int_minimum", "iI"),
    ("array_int_element", "iKi"),
    ("array_var_int_element", "iIi"),
    ("array_var_bool_element", "iBb"),
    ("set_in", "ic"),
    ("bool2int", "bi"),
    ("bool_eq", "bb"),
    ("bool_not", "bb"),
    ("bool_le", "bb"),
    ("bool_lt", "bb"),
    ("bool_xor", "bb"),
    ("bool_and", "bb"),
    ("bool_or", "bb"),
    ("bool_clause", "BB"),
    ("array_bool_and", "B"),
    ("array_bool_or", "B"),
    ("array_bool_xor", "B"),
    ("bool_lin_eq", "KBi"),
    ("bool_lin_le", "KBk"),
];

/// `t` is a table for the array before it, and `a` an automaton.
const GLOBALS: &[(&str, &str)] = &[
    ("fzn_all_different_int", "I"),
    ("whittle_table_int", "It"),
    ("whittle_regular", "Ia"),
    ("fzn_cumulative", "INNn"),
    ("fzn_disjunctive", "IN"),
    ("fzn_disjunctive_strict", "IN"),
];

const VAR_CHOICES: &str =
    "input_order first_fail anti_first_fail smallest largest occurrence most_constrained max_regret dom_w_deg impact";
const VALUE_CHOICES: &str = "indomain indomain_min indomain_max indomain_middle indomain_median indomain_random \
    indomain_split indomain_reverse_split indomain_split_random indomain_interval outdomain_min outdomain_max \
    outdomain_median outdomain_random";

/// Where a constraint's annotation goes, for the test to fill in.
pub const STRENGTH: &str = "/*strength*/";

pub struct Generator {
    rng: Rng,
    ints: Vec<String>,
    bools: Vec<String>,
    text: String,
}

fn listed(open: char, items: impl IntoIterator<Item = String>, close: char) -> String {
    format!("{open}{}{close}", items.into_iter().collect::<Vec<_>>().join(","))
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let mut this = Self { rng: Rng::with_seed(seed), ints: Vec::new(), bools: Vec::new(), text: String::new() };
        for index in 0..this.rng.usize(2..5) {
            let domain = this.domain();
            let name = this.declare(&domain, 'x', index);
            this.ints.push(name);
        }
        for index in 0..this.rng.usize(1..4) {
            let name = this.declare("bool", 'b', index);
            this.bools.push(name);
        }
        this
    }

    fn declare(&mut self, domain: &str, prefix: char, index: usize) -> String {
        let annotation = if self.rng.u8(..5) == 0 { "var_is_introduced" } else { "output_var" };
        writeln!(self.text, "var {domain}: {prefix}{index} :: {annotation};").unwrap();
        format!("{prefix}{index}")
    }

    /// A range, or a set that may have a far value, which makes its literals lazy.
    fn domain(&mut self) -> String {
        let min = self.rng.i64(-3..3);
        match self.rng.u8(..4) {
            0 | 1 => format!("{min}..{}", min + self.rng.i64(0..5)),
            kind => {
                let far = (kind == 3).then(|| [-70, 100][self.rng.usize(..2)]);
                let near: Vec<i64> = (0..self.rng.usize(1..5)).map(|_| self.rng.i64(-3..6)).collect();
                listed('{', near.into_iter().chain(far).map(|value| value.to_string()), '}')
            }
        }
    }

    fn word(&mut self, words: &str) -> String {
        self.rng.choice(words.split_whitespace().collect::<Vec<_>>()).unwrap().to_owned()
    }

    fn argument(&mut self, kind: char, length: usize) -> String {
        let is_constant = self.rng.u8(..6) == 0;
        match kind {
            'i' if !is_constant => self.rng.choice(&self.ints).unwrap().clone(),
            'b' if !is_constant => self.rng.choice(&self.bools).unwrap().clone(),
            'i' | 'k' => self.rng.i64(-3..5).to_string(),
            'b' => self.rng.bool().to_string(),
            'n' if self.rng.u8(..3) == 0 => self.rng.choice(&self.ints).unwrap().clone(),
            'n' => self.rng.i64(0..4).to_string(),
            'c' => self.domain(),
            't' => self.argument('K', length * 14),
            'a' => {
                let transitions = listed('[', (0..9).map(|_| self.rng.u8(..4).to_string()), ']');
                format!("3,3,{transitions},{},{}", self.rng.u8(1..4), self.domain())
            }
            _ => listed('[', (0..length).map(|_| self.argument(kind.to_ascii_lowercase(), 0)), ']'),
        }
    }

    pub fn add_constraint(&mut self, name: &str, kinds: &str, suffix: &str) {
        let length = self.rng.usize(usize::from(kinds.contains('t'))..5);
        let kinds = kinds.chars().chain((!suffix.is_empty()).then_some('b'));
        let arguments = listed('(', kinds.map(|kind| self.argument(kind, length)), ')');
        writeln!(self.text, "constraint {name}{suffix}{arguments}{STRENGTH};").unwrap();
    }

    pub fn add_random_constraints(&mut self) {
        for _ in 0..self.rng.usize(1..5) {
            let is_global = self.rng.usize(..REIFIABLE.len() + 2 * GLOBALS.len()) >= REIFIABLE.len();
            let (name, kinds) = *self.rng.choice(if is_global { GLOBALS } else { REIFIABLE }).unwrap();
            let suffix = if is_global { "" } else { ["", "", "_reif", "_reif", "_imp"][self.rng.usize(..5)] };
            self.add_constraint(name, kinds, suffix);
        }
    }

    fn search(&mut self) -> String {
        let (name, kind) = if self.rng.u8(..4) == 0 { ("bool", 'B') } else { ("int", 'I') };
        let length = self.rng.usize(..4);
        format!(
            "{name}_search({},{},{},complete)",
            self.argument(kind, length),
            self.word(VAR_CHOICES),
            self.word(VALUE_CHOICES)
        )
    }

    /// The model's text, with a random search and goal.
    pub fn finish(mut self) -> String {
        let search = format!("seq_search([{},{}])", self.search(), self.search());
        let warm_start = format!("warm_start({},{})", self.argument('I', 2), self.argument('K', 2));
        let restarts = self.word("restart_luby(1) restart_constant(1) restart_linear(1) restart_geometric(1.5,1)");
        let chosen = [search, warm_start, restarts].into_iter().filter(|_| self.rng.bool());
        let annotations: String = chosen.map(|annotation| format!(" :: {annotation}")).collect();
        let goal = match self.word("satisfy satisfy minimize maximize") {
            goal if goal == "satisfy" => goal,
            goal => format!("{goal} {}", self.argument('i', 0)),
        };
        format!("{}solve{annotations} {goal};\n", self.text)
    }
}

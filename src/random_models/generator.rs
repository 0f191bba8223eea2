//! Small random FlatZinc models over all constraints.

use std::fmt::Write;

use fastrand::Rng;

/// Each argument is a letter: `i`, `b` for a variable or constant, `I`, `B` for an array of those, `k` for a
/// constant, `K` for an array of constants, `n` and `N` for what is not negative, `c` for a constant set,
/// `s` for a set variable or constant, `f` for a float that integers determine, `r` for a float constant, `o` for a
/// first index, `l` for a Boolean constant, and `t` or `y` for a table on the integers or Booleans before it.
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
    ("array_bool_element", "iLb"),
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
    ("whittle_table_int", "It"),
    ("whittle_table_bool", "By"),
    ("set_in", "is"),
    ("set_card", "si"),
    ("set_eq", "ss"),
    ("set_ne", "ss"),
    ("set_subset", "ss"),
    ("set_superset", "ss"),
    ("set_le", "ss"),
    ("set_lt", "ss"),
    ("set_union", "sss"),
    ("set_intersect", "sss"),
    ("set_diff", "sss"),
    ("set_symdiff", "sss"),
    ("array_var_set_element", "iSs"),
    ("array_set_element", "iCs"),
    ("int2float", "if"),
    ("float_eq", "ff"),
    ("float_ne", "ff"),
    ("float_le", "ff"),
    ("float_lt", "ff"),
    ("float_plus", "fff"),
    ("float_in", "frr"),
    ("float_lin_eq", "RFr"),
    ("float_lin_ne", "RFr"),
    ("float_lin_le", "RFr"),
    ("float_lin_lt", "RFr"),
];

/// `a` is an automaton, `p` its costs, `u` one that is not deterministic, `m` a decision diagram, and `d` one
/// with costs.
pub const GLOBALS: &[(&str, &str)] = &[
    ("fzn_all_different_int", "I"),
    ("whittle_table_int", "It"),
    ("whittle_regular", "Ia"),
    ("fzn_cumulative", "INNn"),
    ("fzn_disjunctive", "IN"),
    ("fzn_disjunctive_strict", "IN"),
    ("fzn_alldifferent_except", "Ic"),
    ("whittle_cost_regular", "Iapi"),
    ("whittle_regular_nfa", "Iu"),
    ("whittle_mdd", "Im"),
    ("whittle_cost_mdd", "Idi"),
    ("whittle_cumulative_opt", "INNnB"),
    ("whittle_disjunctive_opt", "INB"),
    ("whittle_disjunctive_strict_opt", "INB"),
    ("whittle_span", "iibIIB"),
    ("whittle_alternative", "iibIIB"),
    ("fzn_diffn", "IINN"),
    ("fzn_diffn_nonstrict", "IINN"),
    ("whittle_circuit", "Io"),
    ("whittle_subcircuit", "Io"),
    ("whittle_inverse", "IoIo"),
    ("fzn_global_cardinality", "IKN"),
    ("fzn_global_cardinality_closed", "IKI"),
    ("fzn_global_cardinality_low_up", "IKKK"),
    ("fzn_global_cardinality_low_up_closed", "IKKK"),
    ("fzn_nvalue", "iI"),
    ("whittle_bin_packing_load", "IoIK"),
    ("fzn_lex_less_int", "II"),
    ("fzn_lex_lesseq_int", "II"),
    ("fzn_lex_less_bool", "BB"),
    ("fzn_lex_lesseq_bool", "BB"),
    ("fzn_value_precede_chain_int", "KI"),
    ("whittle_arg_max_int", "Ioi"),
    ("whittle_arg_min_int", "Ioi"),
    ("whittle_arg_max_bool", "Boi"),
    ("whittle_arg_min_bool", "Boi"),
    ("float_times", "fff"),
    ("float_div", "fff"),
    ("float_abs", "ff"),
    ("float_max", "fff"),
    ("float_min", "fff"),
    ("array_float_maximum", "fF"),
    ("array_float_minimum", "fF"),
    ("array_float_element", "iRf"),
    ("array_var_float_element", "iFf"),
    ("float_floor", "fi"),
    ("float_ceil", "fi"),
    ("float_round", "fi"),
];

/// Their results are not on the generator's grid of floats, so each gets a variable of its own.
const FLOAT_FUNCTIONS: &str = "pow sqrt exp ln log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh";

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
    sets: Vec<String>,
    floats: Vec<String>,
    text: String,
}

fn listed(open: char, items: impl IntoIterator<Item = String>, close: char) -> String {
    format!("{open}{}{close}", items.into_iter().collect::<Vec<_>>().join(","))
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let mut this = Self {
            rng: Rng::with_seed(seed),
            ints: Vec::new(),
            bools: Vec::new(),
            sets: Vec::new(),
            floats: Vec::new(),
            text: String::new(),
        };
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

    /// The text of a model with random constraints, search and goal.
    pub fn model(seed: u64) -> String {
        let mut this = Self::new(seed);
        this.add_random_constraints();
        this.finish()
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

    /// Sets and floats are declared when they are first wanted, so that other models stay small.
    fn set(&mut self) -> String {
        if self.sets.len() < 2 {
            let min = self.rng.i64(-1..2);
            let universe = format!("set of {min}..{}", min + self.rng.i64(0..3));
            let name = self.declare(&universe, 's', self.sets.len());
            self.sets.push(name);
        }
        self.rng.choice(&self.sets).unwrap().clone()
    }

    fn float(&mut self) -> String {
        if self.floats.is_empty() {
            self.text += "var float: f0 :: output_var;\nvar float: f1;\nvar -2.0..9.0: f2;\n";
            self.text +=
                "constraint int2float(x0, f0);\nconstraint int2float(x1, f1);\nconstraint float_times(f1, 0.5, f2);\n";
            self.floats = vec!["f0".into(), "f2".into()];
        }
        self.rng.choice(&self.floats).unwrap().clone()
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
            'b' | 'l' => self.rng.bool().to_string(),
            'n' if self.rng.u8(..3) == 0 => self.rng.choice(&self.ints).unwrap().clone(),
            'n' => self.rng.i64(0..4).to_string(),
            's' if !is_constant => self.set(),
            'c' | 's' => self.domain(),
            'f' if !is_constant => self.float(),
            'f' | 'r' => format!("{:?}", f64::from(self.rng.i8(-4..8)) / 2.0),
            'o' => self.rng.i64(-1..2).to_string(),
            'p' => listed('[', (0..9).map(|_| self.rng.i64(-1..3).to_string()), ']')
                .replace('2', ["2", "100000"][self.rng.usize(..2)]),
            'u' => format!(
                "2,2,{},1,{}",
                listed('[', (0..4).map(|_| self.word("{} {1} {2} 1..2")), ']'),
                self.word("{1} {2} 1..2")
            ),
            'm' => format!("3,[1,1,2,2,3,1],{},[2,3,3,0,0,0]", self.argument('C', 6)),
            'd' => format!(
                "3,[1,1,2,2,3,1],[{{0}},1..2,{{0,3}},{{1}},-1..2,{{3}}],[2,3,3,0,0,0],{}",
                self.argument('K', 6)
            )
            .replace('4', ["4", "100000"][self.rng.usize(..2)]),
            't' => self.argument('K', length * 14),
            'y' => self.argument('L', length * 4),
            'a' => {
                let transitions = listed('[', (0..9).map(|_| self.rng.u8(..4).to_string()), ']');
                format!("3,3,{transitions},{},{}", self.rng.u8(1..4), self.domain())
            }
            _ => listed('[', (0..length).map(|_| self.argument(kind.to_ascii_lowercase(), 0)), ']'),
        }
    }

    pub fn add_constraint(&mut self, name: &str, kinds: &str, suffix: &str) {
        let length = self.rng.usize(usize::from(kinds.contains(['t', 'y']))..5);
        let kinds = kinds.chars().chain((!suffix.is_empty()).then_some('b'));
        let arguments = listed('(', kinds.map(|kind| self.argument(kind, length)), ')');
        writeln!(self.text, "constraint {name}{suffix}{arguments}{STRENGTH};").unwrap();
    }

    /// Tasks on a resource, with precedences and a makespan, in the form for which postponing is safe.
    pub fn schedule(seed: u64) -> String {
        let rng = &mut Rng::with_seed(seed);
        let (mut text, durations) = (String::new(), [(); 4].map(|()| rng.i64(1..4)));
        (0..4).for_each(|task| writeln!(text, "var {}..6: s{task} :: output_var;", rng.u8(..3)).unwrap());
        text += "var 0..9: end;\n";
        for (task, duration) in durations.into_iter().enumerate() {
            let later = if rng.u8(..3) == 0 { format!("s{}", rng.usize(..4)) } else { "end".into() };
            writeln!(
                text,
                "constraint int_lin_le([1,-1],[s{task},{later}],{});",
                [-duration, -duration, 1][rng.usize(..3)]
            )
            .unwrap();
            writeln!(text, "constraint int_lin_le([1,-1],[s{task},end],-{duration});").unwrap();
        }
        let tasks = format!("[s0,s1,s2,s3],{durations:?}");
        let demands = [(); 4].map(|()| rng.u8(1..4));
        text + &format!(
            "constraint fzn_cumulative({tasks},{demands:?},3);\nsolve :: whittle_schedule_or_postpone({tasks}) minimize end;\n"
        )
    }

    /// An inequality with coefficients near 10^12.
    fn add_huge_inequality(&mut self) {
        let mut huge = || (self.rng.i64(-3..4) * 333_333_333_333 + self.rng.i64(-1..2)).to_string();
        let (weights, rhs) = (listed('[', [huge(), huge(), huge()], ']'), huge());
        let vars = self.argument('I', 3);
        writeln!(self.text, "constraint int_lin_le({weights},{vars},{rhs});").unwrap();
    }

    /// A function of floats, whose result is compared with a constant that no tolerance reaches.
    pub fn add_float_function(&mut self) {
        let (name, operand, control) = (self.word(FLOAT_FUNCTIONS), self.float(), self.argument('b', 0));
        let exponent = if name == "pow" { format!("{},", self.argument('f', 0)) } else { String::new() };
        let threshold = f64::from(self.rng.i8(-3..5)) / 2.0 + 0.137;
        writeln!(self.text, "var -500.0..500.0: g;\nconstraint float_{name}({operand},{exponent}g);").unwrap();
        writeln!(self.text, "constraint float_le_reif(g,{threshold:?},{control});").unwrap();
    }

    pub fn add_random_constraints(&mut self) {
        if self.rng.u8(..5) == 0 {
            self.add_huge_inequality();
        }
        for _ in 0..self.rng.usize(1..5) {
            let is_global = self.rng.usize(..REIFIABLE.len() + GLOBALS.len()) >= REIFIABLE.len();
            let (name, kinds) = *self.rng.choice(if is_global { GLOBALS } else { REIFIABLE }).unwrap();
            let suffix = if is_global { "" } else { ["", "", "_reif", "_reif", "_imp"][self.rng.usize(..5)] };
            self.add_constraint(name, kinds, suffix);
        }
    }

    /// A sum to optimise. Brute force computes it rather than trying its values.
    fn add_total(&mut self) {
        let terms: Vec<String> = self.ints.clone();
        let weights = terms.iter().map(|_| self.rng.i64(-4..9).to_string()).chain(["-1".into()]);
        let (weights, terms) = (listed('[', weights, ']'), listed('[', terms.into_iter().chain(["total".into()]), ']'));
        writeln!(self.text, "var -9000..9000: total;\nconstraint int_lin_eq({weights},{terms},0);").unwrap();
        self.ints = vec!["total".into()];
    }

    fn search(&mut self) -> String {
        match self.rng.u8(..10) {
            0 => return format!("whittle_schedule_or_postpone({},{})", self.argument('I', 3), self.argument('N', 3)),
            1 => return format!("relax_and_reconstruct({},{})", self.argument('I', 3), self.rng.u8(..=100)),
            2..7 if !self.sets.is_empty() => {
                return format!(
                    "set_search({},{},{},complete)",
                    self.argument('S', 2),
                    self.word(VAR_CHOICES),
                    self.word(VALUE_CHOICES)
                );
            }
            2..7 if !self.floats.is_empty() => {
                return format!("float_search({},0.1,smallest,indomain_split)", self.argument('F', 2));
            }
            _ => {}
        }
        let (name, kind) = if self.rng.u8(..4) == 0 { ("bool", 'B') } else { ("int", 'I') };
        let length = self.rng.usize(..4);
        format!(
            "{name}_search({},{},{},complete)",
            self.argument(kind, length),
            self.word(VAR_CHOICES),
            self.word(VALUE_CHOICES)
        )
    }

    /// The model's text, to be satisfied.
    pub fn finish_plainly(self) -> String {
        self.text + "solve satisfy;\n"
    }

    /// The model's text, with a random search and goal.
    pub fn finish(mut self) -> String {
        let search = format!("seq_search([{},{}])", self.search(), self.search());
        let warm_start = format!("warm_start({},{})", self.argument('I', 2), self.argument('K', 2));
        let restarts = self.word("restart_luby(1) restart_constant(1) restart_linear(1) restart_geometric(1.5,1)");
        let chosen = [search, warm_start, restarts].into_iter().filter(|_| self.rng.bool());
        let annotations: String = chosen.map(|annotation| format!(" :: {annotation}")).collect();
        if self.rng.bool() {
            self.add_total();
        }
        let goal = match self.word("satisfy satisfy minimize maximize") {
            goal if goal == "satisfy" => goal,
            goal => format!("{goal} {}", self.argument('i', 0)),
        };
        format!("{}solve{annotations} {goal};\n", self.text)
    }
}

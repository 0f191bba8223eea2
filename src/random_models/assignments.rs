//! Small models that put items into groups, in many spellings. Most have some symmetry, and many have a constraint
//! that spoils a part of it.

use std::fmt::Write;

use fastrand::Rng;

pub struct Assignments {
    rng: Rng,
    text: String,
    items: usize,
    groups: usize,
    /// The value of the first group.
    first: i64,
    /// Whether the Booleans are the variables, rather than indicators of integers.
    is_boolean: bool,
    has_flags: bool,
    names: usize,
}

fn list(items: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    format!("[{}]", items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(","))
}

impl Assignments {
    pub fn model(seed: u64) -> String {
        let mut rng = Rng::with_seed(seed);
        let (items, groups, first, is_boolean) = (rng.usize(4..6), rng.usize(3..5), rng.i64(-1..2), rng.u8(..4) == 0);
        let mut this = Self { rng, text: String::new(), items, groups, first, is_boolean, has_flags: false, names: 0 };
        this.declare();
        (0..this.rng.usize(1..3)).for_each(|_| this.add_rule());
        (0..this.rng.usize(..4).saturating_sub(1)).for_each(|_| this.add_spoiler());
        let goal = this.goal();
        this.text + &format!("solve {goal};\n")
    }

    fn post(&mut self, call: String) {
        writeln!(self.text, "constraint {call};").unwrap();
    }

    fn new_var(&mut self, domain: &str) -> String {
        self.names += 1;
        writeln!(self.text, "var {domain}: t{};", self.names).unwrap();
        format!("t{}", self.names)
    }

    fn value(&mut self) -> i64 {
        self.first + self.rng.usize(..self.groups) as i64
    }

    fn values(&self) -> std::ops::Range<i64> {
        self.first..self.first + self.groups as i64
    }

    fn var(&mut self) -> String {
        format!("x{}", self.rng.usize(..self.items))
    }

    /// Now and then with a constant, a repeat or a gap.
    fn vars(&mut self) -> Vec<String> {
        let mut vars: Vec<String> = (0..self.items).map(|item| format!("x{item}")).collect();
        match self.rng.u8(..14) {
            0 => vars.push(self.value().to_string()),
            1 => vars.push(self.var()),
            2 => drop(vars.remove(self.rng.usize(..self.items))),
            _ => {}
        }
        vars
    }

    fn declare(&mut self) {
        // Several groups for an item make many more solutions.
        let spelling = if self.items * self.groups <= 12 { self.rng.u8(..3) } else { 2 };
        for item in 0..self.items {
            if self.is_boolean {
                (0..self.groups).for_each(|group| self.declare_flag(item, group));
                let flags = list((0..self.groups).map(|group| format!("f{item}_{group}")));
                self.post(match spelling {
                    0 => format!("int_lin_le({},{flags},-1)", list(vec![-1; self.groups])),
                    1 => format!("bool_clause({},[])", flags.replace('f', "b")),
                    _ => format!("int_lin_eq({},{flags},1)", list(vec![1; self.groups])),
                });
            } else {
                let hole = (self.rng.u8(..20) == 0).then(|| self.value());
                let values: Vec<String> =
                    self.values().filter(|&it| Some(it) != hole).map(|it| it.to_string()).collect();
                writeln!(self.text, "var {{{}}}: x{item} :: output_var;", values.join(",")).unwrap();
            }
        }
        self.has_flags = self.is_boolean;
    }

    fn declare_flag(&mut self, item: usize, group: usize) {
        writeln!(self.text, "var bool: b{item}_{group};\nvar 0..1: f{item}_{group};").unwrap();
        self.post(format!("bool2int(b{item}_{group},f{item}_{group})"));
    }

    /// The Booleans `b` or the integers `f` that put each item in the group.
    fn flags(&mut self, prefix: char, group: usize) -> Vec<String> {
        if !std::mem::replace(&mut self.has_flags, true) {
            for (item, group) in
                (0..self.items * self.groups).map(|it| (it / self.groups, it % self.groups)).collect::<Vec<_>>()
            {
                self.declare_flag(item, group);
                self.post(format!("int_eq_reif(x{item},{},b{item}_{group})", self.first + group as i64));
            }
        }
        (0..self.items).map(|item| format!("{prefix}{item}_{group}")).collect()
    }

    /// Mostly alike.
    fn numbers(&mut self, count: usize, usual: i64) -> Vec<i64> {
        let spread = self.rng.i64(0..4).min(self.rng.i64(0..4));
        (0..count).map(|_| usual + self.rng.i64(0..=spread)).collect()
    }

    fn add_rule(&mut self) {
        let (least, room) = (self.rng.i64(0..4), self.rng.i64(4..9));
        let (sizes, capacities) = (self.numbers(self.items + 1, least), self.numbers(self.groups, room));
        match self.rng.u8(..if self.is_boolean { 2 } else { 8 }) {
            0 => {
                for (group, capacity) in capacities.into_iter().enumerate() {
                    let flags = list(self.flags('f', group));
                    self.post(format!("int_lin_le({},{flags},{capacity})", list(&sizes[..self.items])));
                }
            }
            kind @ 1..4 => self.add_graph(kind == 1),
            4 => {
                let loads: Vec<String> = capacities.iter().map(|it| self.new_var(&format!("0..{it}"))).collect();
                let vars = self.vars();
                let sizes = list(&sizes[..vars.len()]);
                self.post(format!("whittle_bin_packing_load({},{},{},{sizes})", list(loads), self.first, list(vars)));
            }
            5 => {
                let (vars, cover) = (list(self.vars()), list(self.values()));
                let [least, most] =
                    [0, 2].map(|usual| list(self.numbers(self.groups, usual).into_iter().map(|it| it.min(usual + 1))));
                self.post(format!("fzn_global_cardinality_low_up({vars},{cover},{least},{most})"));
            }
            6 => {
                let (vars, except) = (list(self.vars()), self.value());
                self.post(format!("fzn_alldifferent_except({vars},{{{except}}})"));
            }
            _ => {
                let vars = self.vars();
                let (durations, demands) =
                    (list(self.numbers(vars.len(), 1).into_iter().map(|it| it.min(2))), list(&sizes[..vars.len()]));
                self.post(format!("fzn_cumulative({},{durations},{demands},{room})", list(vars)));
            }
        }
    }

    fn add_graph(&mut self, by_flags: bool) {
        let (density, as_clauses) = (self.rng.u8(3..10), self.rng.bool());
        for (a, b) in (0..self.items).flat_map(|a| (0..a).map(move |b| (a, b))) {
            if self.rng.u8(..10) >= density {
                continue;
            }
            if !by_flags {
                self.post(format!("int_ne(x{a},x{b})"));
            }
            for group in (0..self.groups).filter(|_| by_flags) {
                let flags = self.flags(if as_clauses { 'b' } else { 'f' }, group);
                let pair = list([&flags[a], &flags[b]]);
                if self.rng.u8(..30) > 0 {
                    self.post(if as_clauses {
                        format!("bool_clause([],{pair})")
                    } else {
                        format!("int_lin_le([1,1],{pair},1)")
                    });
                }
            }
        }
    }

    fn add_spoiler(&mut self) {
        let (x, y, value, vars) = (self.var(), self.var(), self.value(), list(self.vars()));
        let [first, second] =
            [(); 2].map(|()| format!("b{}_{}", self.rng.usize(..self.items), self.rng.usize(..self.groups)));
        let call = match self.rng.u8(..if self.is_boolean { 2 } else { 10 }) {
            kind @ 0..2 => {
                self.flags('b', 0);
                if kind == 0 { format!("bool_clause([{first}],[{second}])") } else { format!("bool_eq({first},true)") }
            }
            2 => format!("int_eq({x},{value})"),
            3 => format!("int_le({x},{y})"),
            4 => format!("int_lin_ne([1,-1],[{x},{y}],1)"),
            5 => format!("int_lin_eq([1,-1],[{x},{y}],{})", self.rng.i64(0..2)),
            6 => format!("fzn_value_precede_chain_int({},{vars})", list(self.values().rev())),
            7 => format!("fzn_all_different_int([{x},{y},{value}])"),
            8 => format!("fzn_nvalue({},{vars})", self.rng.usize(2..=self.groups)),
            _ => {
                let (is_in, is_equal) = (self.new_var("bool"), self.new_var("bool"));
                self.post(format!("set_in_reif({x},{value}..{},{is_in})", value + 1));
                self.post(format!("int_eq_reif({x},{y},{is_equal})"));
                format!("bool_clause([{is_in},{is_equal}],[])")
            }
        };
        self.post(call);
    }

    fn sum(&mut self, weights: &[i64], vars: &[String]) -> String {
        let total = self.new_var("-5..30");
        self.post(format!("int_lin_eq({},{},0)", list(weights.iter().chain(&[-1])), list(vars.iter().chain([&total]))));
        total
    }

    /// A variable that is the greatest of the items' values, or no less.
    fn ceiling(&mut self) -> String {
        let (least, vars) = (self.first + self.rng.i64(0..12) / 10 * 2, self.vars());
        let ceiling = self.new_var(&format!("{least}..{}", self.first + self.groups as i64));
        if self.rng.bool() {
            self.post(format!("array_int_maximum({ceiling},{})", list(vars)));
        } else {
            vars.iter().for_each(|var| self.post(format!("int_le({var},{ceiling})")));
        }
        if self.rng.u8(..4) == 0 {
            let (other, sign, bound) = (self.new_var("0..1"), self.rng.i64(0..2) * 2 - 1, self.value());
            self.post(format!("int_lin_le([{sign},1],[{ceiling},{other}],{})", sign * bound));
        }
        ceiling
    }

    fn goal(&mut self) -> String {
        let objective = match self.rng.u8(..if self.is_boolean { 3 } else { 9 }) {
            0 => return "satisfy".into(),
            1 | 2 => {
                let groups = 0..self.groups;
                let is_used = |group: usize| {
                    let (flags, used, counted) =
                        (list(self.flags('b', group)), self.new_var("bool"), self.new_var("0..1"));
                    self.post(format!("array_bool_or({flags},{used})"));
                    self.post(format!("bool2int({used},{counted})"));
                    counted
                };
                let used: Vec<String> = groups.map(is_used).collect();
                let prices = self.numbers(self.groups, 1);
                self.sum(&prices, &used)
            }
            3 => {
                let (count, vars) = (self.new_var("0..9"), list(self.vars()));
                self.post(format!("fzn_nvalue({count},{vars})"));
                count
            }
            4 => {
                let costs = list(self.numbers(self.groups, 0));
                let cost = |var: String| {
                    let index = self.new_var("1..4");
                    self.post(format!("int_lin_eq([1,-1],[{var},{index}],{})", self.first - 1));
                    let cost = self.new_var("0..3");
                    self.post(format!("array_int_element({index},{costs},{cost})"));
                    cost
                };
                let costs: Vec<String> = ["x0", "x1", "x2", "x3"].map(String::from).map(cost).into();
                self.sum(&[1; 4], &costs)
            }
            5 => {
                let (vars, weights) = (self.vars(), self.numbers(self.items + 1, 1));
                self.sum(&weights[..vars.len()], &vars)
            }
            _ => self.ceiling(),
        };
        format!("{} {objective}", if self.rng.u8(..6) == 0 { "maximize" } else { "minimize" })
    }
}

//! Random float models around a point that meets every constraint exactly, with the constants read as decimals or as
//! doubles. No claim or bound may exclude that point.

use fastrand::Rng;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use super::pick;
use crate::check::check;
use crate::exchange::Ending;
use crate::random_models::polyhedron::exactly;
use crate::random_models::{ShowOnFailure, read, seeds, solve};
use crate::search::{LpUse, Options};

/// Seeds that found a fault, for one kind or another.
const ONCE_WRONG: [u64; 6] = [745, 1137, 1878, 2107, 2277, 5771];

#[derive(Clone)]
struct Constant {
    text: String,
    value: BigRational,
}

struct Var {
    name: String,
    value: BigRational,
    /// 1 or -1 if a cost of that sign favours the value, and cannot fall without end; else 0.
    pull: i32,
}

struct Planted {
    rng: Rng,
    is_decimal: bool,
    /// Coefficients span this many powers of ten to each side.
    spread: i32,
    vars: Vec<Var>,
    declarations: String,
    constraints: String,
}

type Terms = Vec<(Constant, usize)>;

fn whole(number: i64) -> BigRational {
    BigRational::from_integer(number.into())
}

fn power_of_ten(exponent: i32) -> BigRational {
    whole(10).pow(exponent)
}

impl Planted {
    /// The least constant that is at least this value, but for a 40th decimal.
    fn at_least(&self, value: &BigRational) -> Constant {
        if self.is_decimal {
            let digits = (value * power_of_ten(40)).ceil();
            return Constant { text: format!("{digits}.0e-40"), value: digits * power_of_ten(-40) };
        }
        let near = value.to_f64().expect("a finite number");
        let float = if exactly(near) < *value { near.next_up() } else { near };
        Constant { text: format!("{float:?}"), value: exactly(float) }
    }

    /// As it would be read.
    fn constant(&self, value: &BigRational) -> Constant {
        self.at_least(&if self.is_decimal { value.clone() } else { exactly(value.to_f64().expect("a finite number")) })
    }

    fn coefficient(&mut self) -> Constant {
        let most = pick(&mut self.rng, &[1, 9, 99, 99, 1_000_000_000_000]);
        let (digits, shift) = (self.rng.i64(1..=most) * pick(&mut self.rng, &[1, -1]), most.ilog10() as i32);
        let exponent = self.rng.i32(-self.spread..=self.spread);
        self.constant(&(whole(digits) * power_of_ten(exponent - shift)))
    }

    fn post(&mut self, constraint: String) {
        self.constraints += &format!("constraint {constraint};\n");
    }

    fn declare(&mut self, domain: &str, value: BigRational, pull: i32) -> usize {
        let name = format!("x{}", self.vars.len());
        self.declarations += &format!("var {domain}: {name}; % {:?}\n", value.to_f64());
        self.vars.push(Var { name, value, pull });
        self.vars.len() - 1
    }

    fn integer(&mut self, min: i64, max: i64, value: i64) -> usize {
        let var = self.declare("float", whole(value), if value == min { 1 } else { -1 });
        self.declarations += &format!("var {min}..{max}: n{var};\n");
        self.post(format!("int2float(n{var}, x{var})"));
        var
    }

    /// At a bound, which is declared or else stated, and with or without another.
    fn continuous(&mut self) -> usize {
        let unit = power_of_ten(pick(&mut self.rng, &[-1, -1, -1, -2, -7, 4]));
        let at = whole(self.rng.i64(-300..990) * self.rng.i64(0..=1)) * unit;
        let (at, pull) = (self.constant(&at), pick(&mut self.rng, &[1, -1]));
        let width = power_of_ten(pick(&mut self.rng, &[0, 0, 1, 2, 3, 6, 9, 20]));
        let far = self.constant(&(&at.value + width * whole(pull.into())));
        let [min, max] = if pull > 0 { [&at.text, &far.text] } else { [&far.text, &at.text] };
        if self.rng.u8(..4) > 0 {
            return self.declare(&format!("{min}..{max}"), at.value.clone(), pull);
        }
        let var = self.declare("float", at.value.clone(), pull);
        let factor = if self.rng.bool() { whole(1) } else { self.coefficient().value.abs() };
        self.row(vec![(self.constant(&(factor * whole(-i64::from(pull)))), var)], "le");
        var
    }

    fn activity(&self, terms: &Terms) -> BigRational {
        terms.iter().map(|(coefficient, var)| &coefficient.value * &self.vars[*var].value).sum()
    }

    fn arguments(&self, terms: &Terms, rhs: &Constant) -> String {
        let (factors, names): (Vec<&str>, Vec<&str>) =
            terms.iter().map(|it| (&*it.0.text, &*self.vars[it.1].name)).unzip();
        format!("[{}], [{}], {}", factors.join(", "), names.join(", "), rhs.text)
    }

    /// A variable may repeat.
    fn terms(&mut self) -> Terms {
        (0..self.rng.usize(1..=4)).map(|_| (self.coefficient(), self.rng.usize(..self.vars.len()))).collect()
    }

    /// The side of a row that is tight at the point, or all but tight if it is strict.
    fn side(&mut self, terms: &Terms, is_strict: bool) -> Constant {
        let size: BigRational = terms.iter().map(|it| (&it.0.value * &self.vars[it.1].value).abs()).sum();
        let room = (size + power_of_ten(-3)) * power_of_ten(-self.rng.i32(1..13));
        self.at_least(&(self.activity(terms) + if is_strict { room } else { whole(0) }))
    }

    fn row(&mut self, terms: Terms, relation: &str) {
        let side = self.side(&terms, relation == "lt");
        let relation = if relation == "eq" && side.value != self.activity(&terms) { "le" } else { relation };
        self.post(format!("float_lin_{relation}({})", self.arguments(&terms, &side)));
    }

    /// A 0/1 variable that gains from a row's holding, or from its failing.
    fn reified_row(&mut self) {
        let (terms, (relation, holds)) = (
            self.terms(),
            pick(&mut self.rng, &[("le", true), ("lt", true), ("le", false), ("lt", false), ("eq", false)]),
        );
        let sign = whole(if holds { 1 } else { -1 });
        let signed: Terms = terms.iter().map(|it| (self.constant(&(&it.0.value * &sign)), it.1)).collect();
        let side = self.side(&signed, (relation == "lt") == holds);
        let (side, var) = (self.constant(&(side.value * sign)), self.integer(0, 1, holds.into()));
        let suffix = if holds && self.rng.bool() { "imp" } else { "reif" };
        self.declarations += &format!("var bool: b{var};\n");
        self.post(format!("bool2int(b{var}, n{var})"));
        self.post(format!("float_lin_{relation}_{suffix}({}, b{var})", self.arguments(&terms, &side)));
    }

    /// A variable without bounds that others determine.
    fn define(&mut self, kind: u8) {
        let [x, y] = [(); 2].map(|()| self.rng.usize(..self.vars.len()));
        let (a, b, z, factor) =
            (self.vars[x].value.clone(), self.vars[y].value.clone(), self.vars.len(), self.coefficient());
        let (value, constraint) = match kind {
            0 => (a.max(b), format!("float_max(x{x}, x{y}, x{z})")),
            1 => (a.min(b), format!("float_min(x{x}, x{y}, x{z})")),
            2 => (a.abs(), format!("float_abs(x{x}, x{z})")),
            3 => (a / &factor.value, format!("float_div(x{x}, {}, x{z})", factor.text)),
            4 => {
                let index = self.rng.usize(1..=3);
                self.declarations += &format!("var 1..3: i{z};\n");
                let value = [a, factor.value, b][index - 1].clone();
                (value, format!("array_var_float_element(i{z}, [x{x}, {}, x{y}], x{z})", factor.text))
            }
            5..=7 => {
                let mut terms = self.terms();
                let value = self.activity(&terms);
                terms.push((self.constant(&whole(-1)), self.declare("float", value, 0)));
                return self.post(format!("float_lin_eq({})", self.arguments(&terms, &self.constant(&whole(0)))));
            }
            _ => (a * b, format!("float_times(x{x}, x{y}, x{z})")),
        };
        self.declare("float", value, 0);
        self.post(constraint);
    }

    fn rows(&mut self) {
        for _ in 0..self.rng.usize(1..=5) {
            let (terms, relation) = (self.terms(), pick(&mut self.rng, &["le", "le", "le", "le", "eq", "lt"]));
            self.row(terms, relation);
        }
    }

    fn plain(&mut self, continuous: usize, integers: usize) {
        (0..continuous).for_each(|_| _ = self.continuous());
        for _ in 0..integers {
            let (min, width) = (self.rng.i64(-50..300) * self.rng.i64(0..=1), pick(&mut self.rng, &[1, 1, 5]));
            let value = min + width * self.rng.i64(0..=1);
            self.integer(min, min + width, value);
        }
    }

    fn build(&mut self, kind: &str) {
        let [few, several] = [self.rng.usize(1..=3), self.rng.usize(2..=5)];
        match kind {
            "continuous" => self.plain(several, 0),
            "discrete" => self.plain(0, several),
            "mixed" => self.plain(few, several),
            "reified" => {
                self.plain(few - 1, several - 1);
                (0..few).for_each(|_| self.reified_row());
            }
            "defined" | "products" => {
                self.spread = self.spread.min(if kind == "products" { 2 } else { 4 });
                self.plain(few - 1, several - 1);
                for _ in 0..few {
                    let kind = self.rng.u8(if kind == "products" { 6..11 } else { 0..8 });
                    self.define(kind);
                }
            }
            "parallel" => {
                self.plain(few + 1, several - 2);
                let terms = self.terms();
                let tilt = whole(1) + power_of_ten(-self.rng.i32(3..13));
                let mut other: Terms = terms.iter().map(|it| (self.constant(&-&it.0.value), it.1)).collect();
                other[0].0 = self.constant(&(&other[0].0.value * tilt));
                [terms, other].into_iter().for_each(|terms| self.row(terms, "le"));
            }
            "large integers" => {
                let [top, slope] = [(); 2].map(|()| 10_i64.pow(self.rng.u32(5..=9)));
                let [a, b] = [(); 2].map(|()| self.rng.i64(0..=top));
                let ([x, y], other) = ([a, b].map(|value| self.integer(0, top, value)), slope + self.rng.i64(1..=3));
                self.post(format!("int_lin_le([-1, 1], [n{x}, n{y}], {})", b - a));
                self.post(format!("int_lin_le([{slope}, -{other}], [n{x}, n{y}], {})", slope * a - other * b));
                let [u, v] = [(); 2].map(|()| self.continuous());
                let terms = vec![(self.coefficient(), u), (self.coefficient(), v)];
                return self.row(terms, "le");
            }
            _ => {
                let factor = pick(&mut self.rng, &[11, 20, 37, 100, 10_000, 10_000_000]);
                let length = self.rng.usize(2..=(30.0 / (factor as f64 / 10.0).log10()).min(60.0) as usize);
                let (factor, mut last) =
                    (self.constant(&(whole(-factor) / whole(10))), self.declare("0.0..1.0", whole(1), -1));
                for _ in 0..length {
                    let next = self.declare("float", -&factor.value * &self.vars[last].value, -1);
                    let relation = pick(&mut self.rng, &["le", "le", "eq"]);
                    self.row(vec![(self.constant(&whole(1)), next), (factor.clone(), last)], relation);
                    last = next;
                }
                return;
            }
        }
        self.rows();
    }

    /// The text, the sign with which the objective is minimised, and the point's cost.
    fn model(kind: &str, seed: u64) -> (String, f64, f64) {
        let mut rng = Rng::with_seed(seed);
        let (is_decimal, spread, sign) = (rng.bool(), pick(&mut rng, &[1, 2, 4, 7]), pick(&mut rng, &[1, -1]));
        let mut this =
            Self { rng, is_decimal, spread, vars: Vec::new(), declarations: String::new(), constraints: String::new() };
        this.build(kind);
        let weights: Vec<i64> = this.vars.iter().map(|var| sign * i64::from(var.pull) * this.rng.i64(1..100)).collect();
        let costs = weights.into_iter().map(|weight| this.constant(&(whole(weight) / whole(10)))).zip(0..);
        let mut terms: Terms = costs.filter(|term| !term.0.value.is_zero()).collect();
        let objective = this.activity(&terms);
        let cost = (&objective * whole(sign)).to_f64().expect("a finite number");
        let goal = this.declare("float", objective, 0);
        terms.push((this.constant(&whole(-1)), goal));
        let definition = this.arguments(&terms, &this.constant(&whole(0)));
        this.post(format!("float_lin_eq({definition}) :: defines_var(x{goal})"));
        let sense = if sign > 0 { "minimize" } else { "maximize" };
        (format!("{}{}solve {sense} x{goal};\n", this.declarations, this.constraints), sign as f64, cost)
    }
}

/// At least this share of the models must be closed too, as claiming nothing would be easy.
fn no_claim_excludes_the_point(kind: &str, share: f64) {
    let (mut open, seeds) = (Vec::new(), seeds(300));
    for seed in seeds.clone().chain(ONCE_WRONG) {
        let (text, sign, cost) = Planted::model(kind, seed);
        let (lp, free) = (if seed % 4 == 1 { LpUse::On } else { Options::default().lp }, seed % 4 == 2);
        let options = Options { lp, free, presolve: seed % 8 != 7, ..Options::default() };
        let (model, _shown) = (read(&text), ShowOnFailure(&text, &(seed, cost, &options)));
        let (found, ending, statistics) = solve(&model, &options);
        found.iter().for_each(|solution| assert_eq!(check(&model, solution), Ok(())));
        assert!(ending != Ending::Unbounded && (ending != Ending::Exhausted || !found.is_empty()), "{ending:?}");
        let objective = model.objective.as_ref().expect("an objective").var;
        let optimum = found.last().filter(|_| ending == Ending::Exhausted).map(|best| best[objective]);
        for claim in
            optimum.into_iter().chain(statistics.objective_bound).map(|it| sign * model.as_float(objective, it))
        {
            assert!(claim <= cost + 1.1e-6 * cost.abs().max(1.0), "{claim} is claimed");
        }
        open.extend((ending != Ending::Exhausted).then_some(seed));
    }
    assert!(open.len() as f64 <= (1.0 - share) * seeds.end as f64, "{} are open: {open:?}", open.len());
}

macro_rules! planted {
    ($($name:ident: $kind:literal, $share:literal;)*) => {
        $(#[test]
        fn $name() {
            no_claim_excludes_the_point($kind, $share);
        })*
    };
}

planted! {
    among_continuous_variables: "continuous", 0.99;
    among_integers: "discrete", 0.99;
    among_both: "mixed", 0.99;
    under_reified_rows: "reified", 0.99;
    with_defined_variables: "defined", 0.99;
    with_products: "products", 0.9;
    between_nearly_parallel_rows: "parallel", 0.99;
    with_large_integers_beside_floats: "large integers", 0.99;
    at_the_end_of_a_chain_of_growth: "growth", 0.99;
}

//! The part of the cost that grows with a value along the routes: soft windows, overtime, and sums of arrival times.

use super::circuit::Circuit;
use super::dimensions::Dimension;
use super::route::Route;
use crate::local::graph::{NodeId, greater};
use crate::local::reading::Reader;

/// `rate * max(0, value - due)`.
#[derive(Clone, Copy, Default)]
struct Fine {
    rate: f64,
    due: f64,
}

impl Fine {
    #[inline]
    fn at(self, value: f64) -> f64 {
        self.rate * greater(value - self.due, 0.0)
    }

    /// If the term is a fine on the input, but for a constant.
    fn of(coefficient: f64, term: NodeId, input: NodeId, reader: &mut Reader) -> Option<Self> {
        let (min, max) = Some(reader.graph[input].bounds).filter(|it| (1.0..1e12).contains(&(it.1 - it.0)))?;
        let mut cost = |value: f64| {
            reader.fix(input, value);
            let cost = reader.constant(term);
            reader.release(input);
            Some(coefficient * cost?)
        };
        let (least, most) = (cost(min)?, cost(max)?);
        let rate = Some(most - cost(max - 1.0)?).filter(|&rate| rate > 0.0)?;
        let due = max - (most - least) / rate;
        ((cost(due)? - least).abs() <= 1e-6 * (most - least)).then_some(Self { rate, due })
    }
}

/// The fines on one dimension, by node.
pub struct Lateness {
    dimension: usize,
    fines: Vec<Fine>,
}

impl Lateness {
    pub fn read(circuit: &Circuit, dimensions: &[Dimension], reader: &mut Reader) -> Vec<Self> {
        let none = |dimension| Self { dimension, fines: vec![Fine::default(); circuit.node_count()] };
        let mut all: Vec<Self> = (0..dimensions.len()).filter(|&it| dimensions[it].sign > 0.0).map(none).collect();
        for &(coefficient, term) in &reader.graph.expanded(&reader.graph.cost).terms {
            let Some(support) = circuit.support(term, reader).filter(|it| it.fan.is_none()) else { continue };
            let [input] = *support.others else { continue };
            for Self { dimension, fines } in &mut all {
                if let Some(node) = dimensions[*dimension].node_of(Some(input)) {
                    fines[node] = Fine::of(coefficient, term, input, reader).unwrap_or(fines[node]);
                }
            }
        }
        all.retain(|it| it.fines.iter().any(|fine| fine.rate > 0.0));
        all
    }

    /// With each stop as early as it can be.
    pub fn along(&self, nodes: &[usize], dimensions: &[Dimension]) -> f64 {
        let Dimension { windows, transits, .. } = &dimensions[self.dimension];
        let (mut value, mut total) = (windows[nodes[0]].0, 0.0);
        for pair in nodes.windows(2) {
            value = greater(windows[pair[1]].0, value + transits[(pair[0], pair[1])]);
            total += self.fines[pair[1]].at(value);
        }
        total
    }

    /// What a node after this position adds, at itself and at the stops that it delays; or else more than `most`.
    pub fn of_insertion(
        &self,
        route: &Route,
        position: usize,
        node: usize,
        dimensions: &[Dimension],
        most: f64,
    ) -> f64 {
        let Dimension { windows, transits, .. } = &dimensions[self.dimension];
        let earliest = |position: usize| route.reachable(position, dimensions.len())[self.dimension].0;
        let mut value = greater(windows[node].0, earliest(position) + transits[(route.nodes[position], node)]);
        let (mut from, mut total) = (node, self.fines[node].at(value));
        for (position, &to) in route.nodes.iter().enumerate().skip(position + 1) {
            (value, from) = (value + transits[(from, to)], to);
            if value <= earliest(position) || total > most {
                break;
            }
            total += self.fines[to].at(value) - self.fines[to].at(earliest(position));
        }
        total
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use crate::local::decision::Claims;
    use crate::local::routes::Routes;
    use crate::local::routes::route::Route;
    use crate::local::translation::translate;
    use crate::random_models::{read, seeds};

    /// Four customers on a line, then a start and an end. Only lateness costs.
    struct Round {
        places: [i64; 6],
        opens: [i64; 4],
        dues: [i64; 4],
        rates: [i64; 4],
    }

    impl Round {
        fn transit(&self, from: usize, to: usize) -> i64 {
            1 + (self.places[from] - self.places[to]).abs()
        }

        fn model(&self) -> String {
            let mut vars = String::from("var 0..999: total; var 0..0: t4; var 0..60: t5;\n");
            let mut rules = String::from("constraint whittle_circuit([n0,n1,n2,n3,n4,5],1);\n");
            for node in 0..5 {
                let far = [0, 1, 2, 3, 4, 5].map(|to| self.transit(node, to));
                let mut own = vec![
                    format!("array_int_element(n#,{far:?},d#) :: defines_var(d#)"),
                    "array_var_int_element(n#,[t0,t1,t2,t3,t4,t5],a#) :: defines_var(a#)".into(),
                    "int_lin_le([1,1,-1],[t#,d#,a#],0)".into(),
                ];
                vars += &format!("var 1..6: n{node}; var 0..60: d{node}; var 0..60: a{node};\n");
                if let Some(due) = self.dues.get(node) {
                    vars +=
                        &format!("var {}..60: t{node}; var -60..60: o{node}; var 0..60: l{node};\n", self.opens[node]);
                    own.push(format!("int_lin_eq([1,-1],[t#,o#],{due}) :: defines_var(o#)"));
                    own.push("int_max(o#,0,l#) :: defines_var(l#)".into());
                }
                rules.extend(own.iter().map(|it| format!("constraint {};\n", it.replace('#', &node.to_string()))));
            }
            let rates = [&self.rates[..], &[-1]].concat();
            let total = format!("int_lin_eq({rates:?},[l0,l1,l2,l3,total],0) :: defines_var(total)");
            format!("{vars}{rules}constraint {total};\nsolve minimize total;")
        }

        fn fines(&self, stops: &[usize]) -> f64 {
            let (mut from, mut time, mut total) = (4, 0, 0);
            for &to in stops {
                (from, time) = (to, self.opens[to].max(time + self.transit(from, to)));
                total += self.rates[to] * (time - self.dues[to]).max(0);
            }
            total as f64
        }
    }

    #[test]
    fn an_insertion_is_fined_as_the_whole_route_is() {
        for mut rng in seeds(200).map(Rng::with_seed) {
            let (places, opens) = ([(); 6].map(|()| rng.i64(0..8)), [(); 4].map(|()| rng.i64(0..12)));
            let (dues, rates) = (opens.map(|it| it + rng.i64(0..6)), [(); 4].map(|()| rng.i64(1..4)));
            let round = Round { places, opens, dues, rates };
            let (mut graph, _) = translate(&read(&round.model()));
            let mut claims = Claims::new(&graph);
            let network = Routes::find(&mut graph, &mut claims).unwrap().plan.network;
            let ([lateness], [vehicle]) = (&network.lateness[..], &network.vehicles[..]) else { panic!("not read") };

            let (mut route, mut order) = (Route::between(4, 5), [0, 1, 2, 3]);
            rng.shuffle(&mut order);
            for node in order {
                assert!(route.update(vehicle, &network).is_ok());
                let (before, position) = (round.fines(route.customers()), rng.usize(..route.nodes.len() - 1));
                let rise = lateness.of_insertion(&route, position, node, &vehicle.dimensions, f64::INFINITY);
                route.nodes.insert(position + 1, node);
                let after = round.fines(route.customers());
                assert_eq!((before + rise, lateness.along(&route.nodes, &vehicle.dimensions)), (after, after));
            }
        }
    }
}

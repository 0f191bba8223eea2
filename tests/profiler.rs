//! `--cp-profiler`, against a listener on loopback.

mod common;

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;
use std::net::TcpListener;

use common::{Run, finish, solve, start};

struct Node {
    parent: i32,
    alternative: i32,
    children: i32,
    status: u8,
    label: String,
}

/// The nodes by their numbers, from messages that begin with Start and end with Done.
fn profile(flags: &str, model: &str) -> (Run, BTreeMap<i32, Node>) {
    let (listener, mut bytes) = (TcpListener::bind("127.0.0.1:0").unwrap(), Vec::new());
    let solver = start(&format!("-s --cp-profiler 7,{} {flags}", listener.local_addr().unwrap().port()), model);
    listener.accept().unwrap().0.read_to_end(&mut bytes).unwrap();
    let (mut rest, mut messages) = (&bytes[..], Vec::new());
    while let Some((size, tail)) = rest.split_first_chunk() {
        let (message, tail) = tail.split_at(u32::from_ne_bytes(*size) as usize);
        messages.push(message);
        rest = tail;
    }
    let info: serde_json::Value = serde_json::from_slice(&messages[0][6..]).unwrap();
    assert_eq!((&messages[0][..2], &info["execution_id"], messages.last()), (&[2, 2][..], &7.into(), Some(&&[1][..])));
    let nodes = messages.iter().filter(|message| message[0] == 0).map(|message| {
        let number = |index: usize| i32::from_be_bytes(message[1 + 4 * index..][..4].try_into().unwrap());
        let (status, label) = (message[33], String::from_utf8(message[39..].into()).unwrap());
        (number(0), Node { parent: number(3), alternative: number(6), children: number(7), status, label })
    });
    (finish(solver), nodes.collect())
}

fn queens() -> String {
    common::queens(7) + "solve :: int_search([q0, q1, q2, q3, q4, q5, q6], input_order, indomain_median) satisfy;"
}

#[test]
fn the_tree_is_whole_and_has_every_solution_and_failure() {
    for flags in ["-a --no-learning", "-a", "-a -f --restart constant --restart-scale 3"] {
        let (run, nodes) = profile(flags, &queens());
        let count = |status| nodes.values().filter(|node| node.status == status).count();
        assert_eq!((count(0), count(1).to_string()), (40, run.statistic("failures").into()), "{flags}");
        let filled: Vec<_> = nodes.values().filter(|it| it.parent >= 0).map(|it| (it.parent, it.alternative)).collect();
        let slots = nodes.iter().flat_map(|(&id, node)| (0..node.children).map(move |alternative| (id, alternative)));
        assert_eq!((filled.len(), BTreeSet::from_iter(filled)), (2 * count(2), slots.collect()), "{flags}");
        if flags.contains("no-learning") {
            let top: Vec<&str> = nodes.values().filter(|node| node.parent == 0).map(|node| &*node.label).collect();
            assert_eq!((top, nodes.values().filter(|node| node.parent < 0).count()), (vec!["q0 = 4", "q0 != 4"], 1));
        }
    }
}

#[test]
fn without_a_listener_the_search_goes_on() {
    // Nothing can listen on port 0.
    let run = solve("--cp-profiler 1,0", &queens());
    assert!(run.stderr.contains("without the profiler") && run.solutions().len() == 1, "{}", run.stderr);
}

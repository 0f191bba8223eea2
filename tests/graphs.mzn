% A graph with a cycle and a parallel edge, and plain definitions on it, for the cases in graphs.txt.
include "path.mzn";

array [1..4] of int: from = [1, 2, 3, 2];
array [1..4] of int: to = [2, 3, 1, 1];
array [1..4] of int: w = [1, 2, -1, 1];
array [1..3] of var bool: ns;
array [1..4] of var bool: es;

% The same graph with its nodes numbered from 5.
array [1..4] of int: from5 = [node + 4 | node in from];
array [1..4] of int: to5 = [node + 4 | node in to];
function array [int] of var bool: ns5() = array1d(5..7, ns);

function var int: total() = sum (e in 1..4) (w[e] * es[e]);
predicate step(int: a, int: b, bool: directed) =
  exists (e in 1..4 where [from[e], to[e]] = [a, b] \/ not directed /\ [from[e], to[e]] = [b, a]) (es[e]);
predicate leads(int: a, int: b, bool: directed) =
  step(a, b, directed) \/ exists (via in 1..3) (step(a, via, directed) /\ step(via, b, directed));
predicate spreads(var int: root, bool: directed) =
  forall (e in 1..4) (es[e] -> ns[from[e]] /\ ns[to[e]]) /\
  exists (a in 1..3) (root = a /\ ns[a] /\ forall (b in 1..3 where b != a) (ns[b] -> leads(a, b, directed)));
predicate branches(var int: root, bool: directed) = spreads(root, directed) /\ sum(es) + 1 = sum(ns);
predicate runs(var int: source, var int: sink, bool: directed) =
  branches(source, directed) /\ sink in 1..3 /\
  forall (a in 1..3) (sum (e in 1..4 where a in {from[e], to[e]}) (es[e]) + (source = a) + (sink = a) = 2 * ns[a]);

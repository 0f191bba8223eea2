% Constraints on the subgraph of the chosen nodes and edges. Nodes are numbered from `first`.

include "whittle_index.mzn";

predicate whittle_connected(
  array [int] of int: from,
  array [int] of int: to,
  array [int] of var bool: nodes,
  int: first,
  array [int] of var bool: edges,
  bool: directed
);
predicate whittle_connected_reif(
  array [int] of int: from,
  array [int] of int: to,
  array [int] of var bool: nodes,
  int: first,
  array [int] of var bool: edges,
  bool: directed,
  var bool: b
);
predicate whittle_connected_imp(
  array [int] of int: from,
  array [int] of int: to,
  array [int] of var bool: nodes,
  int: first,
  array [int] of var bool: edges,
  bool: directed,
  var bool: b
);

predicate whittle_reachable(
  array [int] of int: from,
  array [int] of int: to,
  array [int] of var bool: nodes,
  int: first,
  array [int] of var bool: edges,
  bool: directed,
  var int: root
);
predicate whittle_reachable_reif(
  array [int] of int: from,
  array [int] of int: to,
  array [int] of var bool: nodes,
  int: first,
  array [int] of var bool: edges,
  bool: directed,
  var int: root,
  var bool: b
);
predicate whittle_reachable_imp(
  array [int] of int: from,
  array [int] of int: to,
  array [int] of var bool: nodes,
  int: first,
  array [int] of var bool: edges,
  bool: directed,
  var int: root,
  var bool: b
);

predicate whittle_unrooted_tree(
  array [int] of int: from,
  array [int] of int: to,
  array [int] of var bool: nodes,
  int: first,
  array [int] of var bool: edges,
  bool: directed
);
predicate whittle_unrooted_tree_reif(
  array [int] of int: from,
  array [int] of int: to,
  array [int] of var bool: nodes,
  int: first,
  array [int] of var bool: edges,
  bool: directed,
  var bool: b
);
predicate whittle_unrooted_tree_imp(
  array [int] of int: from,
  array [int] of int: to,
  array [int] of var bool: nodes,
  int: first,
  array [int] of var bool: edges,
  bool: directed,
  var bool: b
);

predicate whittle_tree(
  array [int] of int: from,
  array [int] of int: to,
  array [int] of var bool: nodes,
  int: first,
  array [int] of var bool: edges,
  bool: directed,
  var int: root
);
predicate whittle_tree_reif(
  array [int] of int: from,
  array [int] of int: to,
  array [int] of var bool: nodes,
  int: first,
  array [int] of var bool: edges,
  bool: directed,
  var int: root,
  var bool: b
);
predicate whittle_tree_imp(
  array [int] of int: from,
  array [int] of int: to,
  array [int] of var bool: nodes,
  int: first,
  array [int] of var bool: edges,
  bool: directed,
  var int: root,
  var bool: b
);

predicate whittle_path(
  array [int] of int: from,
  array [int] of int: to,
  array [int] of var bool: nodes,
  int: first,
  array [int] of var bool: edges,
  bool: directed,
  var int: source,
  var int: sink
);
predicate whittle_path_reif(
  array [int] of int: from,
  array [int] of int: to,
  array [int] of var bool: nodes,
  int: first,
  array [int] of var bool: edges,
  bool: directed,
  var int: source,
  var int: sink,
  var bool: b
);
predicate whittle_path_imp(
  array [int] of int: from,
  array [int] of int: to,
  array [int] of var bool: nodes,
  int: first,
  array [int] of var bool: edges,
  bool: directed,
  var int: source,
  var int: sink,
  var bool: b
);

predicate whittle_dag(
  array [int] of int: from,
  array [int] of int: to,
  array [int] of var bool: nodes,
  int: first,
  array [int] of var bool: edges
);
predicate whittle_dag_reif(
  array [int] of int: from,
  array [int] of int: to,
  array [int] of var bool: nodes,
  int: first,
  array [int] of var bool: edges,
  var bool: b
);
predicate whittle_dag_imp(
  array [int] of int: from,
  array [int] of int: to,
  array [int] of var bool: nodes,
  int: first,
  array [int] of var bool: edges,
  var bool: b
);

function var int: whittle_weight(array [int] of int: weights, array [int] of var bool: edges) =
  sum (edge in index_set(edges)) (weights[edge] * edges[edge]);

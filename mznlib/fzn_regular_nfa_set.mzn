include "fzn_regular_nfa.mzn";

% The symbols are a range, which is shifted to begin at 1.
predicate fzn_regular_nfa(
  array [int] of var int: xs,
  int: Q,
  set of int: S,
  array [int, int] of set of int: d,
  int: q0,
  set of int: F
) =
  whittle_regular_nfa([x - min(S) + 1 | x in xs], Q, card(S), array1d(d), q0, F);

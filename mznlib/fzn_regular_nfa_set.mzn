include "fzn_regular_nfa.mzn";

% The symbols are a range, which is shifted to begin at 1.
predicate fzn_regular_nfa(
  array [int] of var int: xs,
  int: states,
  set of int: symbols,
  array [int, int] of set of int: transitions,
  int: start,
  set of int: accepting
) =
  whittle_regular_nfa([x - min(symbols) + 1 | x in xs], states, card(symbols), array1d(transitions), start, accepting);

include "fzn_regular.mzn";

% The symbols are a range, which is shifted to begin at 1.
predicate fzn_regular_set(
  array [int] of var int: xs,
  int: states,
  set of int: symbols,
  array [int, int] of int: transitions,
  int: start,
  set of int: accepting
) = whittle_regular([x - min(symbols) + 1 | x in xs], states, card(symbols), array1d(transitions), start, accepting);

predicate fzn_regular(
  array [int] of var int: xs,
  int: states,
  set of int: symbols,
  array [int, int] of int: transitions,
  int: start,
  set of int: accepting
) = fzn_regular_set(xs, states, symbols, transitions, start, accepting);

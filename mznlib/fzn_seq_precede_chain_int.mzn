include "fzn_value_precede_chain_int.mzn";

predicate fzn_seq_precede_chain_int(array [int] of var int: xs) =
  if length(xs) = 0 then
    true
  else
    forall (x in xs) (x <= length(xs)) /\
    fzn_value_precede_chain_int([value | value in 1..min(length(xs), ub_array(xs))], xs)
  endif;

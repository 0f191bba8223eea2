include "fzn_bin_packing_load.mzn";

predicate fzn_bin_packing_reif(int: capacity, array [int] of var int: bin, array [int] of int: weight, var bool: b) =
  if length(bin) = 0 then
    b
  else
    let {
      array [lb_array(bin)..ub_array(bin)] of var 0..sum(weight): loads;
    } in fzn_bin_packing_load(loads, bin, weight) /\ b = forall (load in loads) (load <= capacity)
  endif;

predicate fzn_bin_packing_capa_reif(
  array [int] of int: capacity,
  array [int] of var int: bin,
  array [int] of int: weight,
  var bool: b
) =
  let {
    var bool: are_placed = forall (place in bin) (place in index_set(capacity));
    var bool: fit = forall (place in index_set(capacity)) (
      sum (item in index_set(bin)) (weight[item] * (bin[item] = place)) <= capacity[place]
    );
  } in b = (are_placed /\ fit);

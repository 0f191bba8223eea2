% FlatZinc arrays begin at 1, so constraints on indices pass the first one along.
function int: whittle_first(set of int: indices) = if card(indices) = 0 then 1 else min(indices) endif;

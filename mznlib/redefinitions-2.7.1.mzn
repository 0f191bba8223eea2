% Built-ins of MiniZinc 2.7.1 that the solver takes as they are.
predicate float_ceil(var float: x, var int: y);
predicate float_floor(var float: x, var int: y);
predicate float_round(var float: x, var int: y);

% Rounding is a function, so only the comparison of its result is reified.
predicate float_ceil_reif(var float: x, var int: y, var bool: b) = let { var int: z; constraint float_ceil(x, z) } in b <-> y = z;
predicate float_floor_reif(var float: x, var int: y, var bool: b) = let { var int: z; constraint float_floor(x, z) } in b <-> y = z;
predicate float_round_reif(var float: x, var int: y, var bool: b) = let { var int: z; constraint float_round(x, z) } in b <-> y = z;

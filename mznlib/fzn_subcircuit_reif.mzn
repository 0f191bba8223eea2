predicate whittle_subcircuit_reif(array [int] of var int: xs, int: first, var bool: b);
predicate whittle_subcircuit_imp(array [int] of var int: xs, int: first, var bool: b);

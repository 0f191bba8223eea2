predicate whittle_circuit_reif(array [int] of var int: xs, int: first, var bool: b);
predicate whittle_circuit_imp(array [int] of var int: xs, int: first, var bool: b);

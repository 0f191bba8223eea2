% Built-ins of MiniZinc 2.0 that the solver takes as they are.
predicate bool_clause_reif(array [int] of var bool: positive, array [int] of var bool: negative, var bool: r);
predicate array_int_maximum(var int: result, array [int] of var int: xs);
predicate array_int_minimum(var int: result, array [int] of var int: xs);
predicate array_float_maximum(var float: result, array [int] of var float: xs);
predicate array_float_minimum(var float: result, array [int] of var float: xs);

% The parameters of a standard predicate keep their standard names here: MiniZinc 2.10 matches them by name.

% Half-reified built-ins: `r -> constraint`. MiniZinc uses them where the other direction cannot matter.

predicate int_lin_le_imp(array [int] of int: as, array [int] of var int: xs, int: y, var bool: b);
predicate int_lin_eq_imp(array [int] of int: as, array [int] of var int: xs, int: y, var bool: b);
predicate int_lin_ne_imp(array [int] of int: as, array [int] of var int: xs, int: y, var bool: b);

% Over continuous variables, the other direction would be a strict inequality, or a choice between two.

predicate float_lin_le_imp(array [int] of float: as, array [int] of var float: xs, float: y, var bool: b);
predicate float_lin_lt_imp(array [int] of float: as, array [int] of var float: xs, float: y, var bool: b);
predicate float_lin_eq_imp(array [int] of float: as, array [int] of var float: xs, float: y, var bool: b);
predicate float_le_imp(var float: x, var float: y, var bool: b);
predicate float_lt_imp(var float: x, var float: y, var bool: b);
predicate float_eq_imp(var float: x, var float: y, var bool: b);

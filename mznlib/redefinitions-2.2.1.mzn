% Built-ins of MiniZinc 2.2.1 that the solver takes as they are.
predicate int_pow_fixed(var int: x, int: y, var int: z);

% Replaces the standard file: MiniZinc reifies the definition, which leads to the form in this one.
include "fzn_value_precede_chain_int_reif.mzn";

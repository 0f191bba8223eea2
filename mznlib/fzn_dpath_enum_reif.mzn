% Replaces the standard file: MiniZinc reifies the definition, which leads to a form in whittle_graphs.mzn.

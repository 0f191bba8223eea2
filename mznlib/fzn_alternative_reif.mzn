% Replaces the standard file: MiniZinc reifies the definition, which leads to built-ins.

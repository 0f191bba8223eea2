% What `fzn-whittle explain` adds to a model. A guard's label has its place, its name and its loop indices.

predicate whittle_assume(var bool: guard, string: label);

function var bool: whittle_guard(array [int] of string: label) :: promise_total =
  let {
    var bool: guard;
    constraint whittle_assume(guard, join("\t", label));
  } in guard;

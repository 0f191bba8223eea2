% Whittle's own annotations, for the solve item. A flag on the command line overrides the matching annotation.

% As `--search`.
annotation whittle_search_auto;
annotation whittle_search_tree;
annotation whittle_search_lns;
annotation whittle_search_probe;
annotation whittle_search_benders;
annotation whittle_search_descent;
annotation whittle_search_anneal;
annotation whittle_search_tabu;
annotation whittle_search_guided;
annotation whittle_search_ants;

% As `--explore` and `--max-discrepancies`.
annotation whittle_explore_dfs;
annotation whittle_explore_lds;
annotation whittle_explore_dds;
annotation whittle_max_discrepancies(int: last_pass);

% As `--optimize`.
annotation whittle_optimize_bab;
annotation whittle_optimize_lower;
annotation whittle_optimize_upper;
annotation whittle_optimize_binary;
annotation whittle_optimize_core;

% Starts the task with the earliest start, ties by the earliest deadline, or postpones it until that start moves.
annotation whittle_schedule_or_postpone(array [int] of var int: starts, array [int] of var int: durations);

% With `solve satisfy`: prints one solution for each best trade-off between two or more goals.
annotation whittle_pareto(array [int] of ann: goals);
annotation whittle_min(var int: goal);
annotation whittle_max(var int: goal);

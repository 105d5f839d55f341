"""SAT, SMT and IP solvers behind small interfaces."""

"""What a plan is: instances, plans, rules and objectives. Nothing here imports Ray, DEAP or Numba."""

"""The machinery of the searches: annealing, random numbers, time budgets and compiling."""

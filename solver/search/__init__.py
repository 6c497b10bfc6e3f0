"""Direct search on the objective: a start, a coarse annealing, then a refinement."""

"""The second annealing: of a good estimate of the objective, one dense region at a time."""

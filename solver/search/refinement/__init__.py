"""The second annealing: of the deterministic equivalent, one dense region at a time."""

"""The first annealing: of the diagonal form, on the strong links of the whole network."""

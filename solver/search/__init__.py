"""Direct search on capacity: a multilevel start, annealing on sparse links, then refinement."""

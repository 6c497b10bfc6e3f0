"""Direct search on capacity: a grown start, annealing on sparse links, then refinement."""

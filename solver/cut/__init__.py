"""Minimum cuts without SCIP: graph reductions, and a heuristic that supplies warm starts."""

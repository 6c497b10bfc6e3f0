"""Partitioning the graph of links by heuristics: starts for the search and for SCIP."""

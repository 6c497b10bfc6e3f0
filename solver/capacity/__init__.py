"""The uplink capacity of an assignment: by Monte Carlo, and by the paper's closed forms."""

"""Start assignments, of kinds that the annealings would not reach by small moves."""

"""Assignments that the annealings would not reach by small moves."""

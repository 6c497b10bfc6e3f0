"""Measurements of cellfree-net. `python -m benchmarks --help` lists them."""

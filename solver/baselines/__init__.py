"""The paper's three benchmarks, reconstructed from its description of them."""

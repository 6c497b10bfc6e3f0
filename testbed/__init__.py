"""What the tests and the benchmarks share: networks, independent twins, and real processes."""

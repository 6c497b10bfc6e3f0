"""What all compiled code shares: compilation, SIMD vectors and random numbers."""

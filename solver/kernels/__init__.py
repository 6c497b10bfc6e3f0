"""What all compiled code shares: compilation, vector lanes and random numbers."""

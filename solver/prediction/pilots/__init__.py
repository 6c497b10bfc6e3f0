"""Which UE sends which pilot."""

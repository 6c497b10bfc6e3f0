"""The assignment that both annealings change, and what they may do to it."""

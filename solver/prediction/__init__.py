"""From an assignment to a result: its capacity, and what an operator should be told."""

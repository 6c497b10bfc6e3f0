"""What a problem costs: the time that it takes, whether it is too large, and its queue."""

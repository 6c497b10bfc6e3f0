"""The steps of the search, each from a plan to a plan. Their fields are their tuning."""

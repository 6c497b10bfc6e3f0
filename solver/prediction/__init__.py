"""From an assignment to a result: its pilots, capacities, rates and warnings."""

"""Power control and minimum rates: rounds of the search under changing powers and weights."""

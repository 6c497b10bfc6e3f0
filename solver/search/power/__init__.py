"""The rates as a smooth function of the powers, and the weights that meet minimum rates."""

"""SVG documents and the CDF of rates. They need only NumPy, so a result can draw itself."""

"""From what a controller knows (levels in some unit, or positions) to a `Network`."""

"""Direct search on the objective. `loop.py` runs the table of `stages.py`."""

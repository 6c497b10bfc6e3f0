"""Starts, watches and stops the processes behind `cellfree serve`, `api` and `worker`."""

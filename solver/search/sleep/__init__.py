"""Chooses the awake BSs: an estimate of the rates with any of them, and a local search on it."""

"""Pilot assignment: which UE sends which pilot."""

"""Clustered cell-free networking as a service."""

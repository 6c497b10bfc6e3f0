"""Brings UEs into a subnetwork that hears them."""

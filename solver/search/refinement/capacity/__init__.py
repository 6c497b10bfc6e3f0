"""The refinement for objectives of subnetworks' capacities, on the deterministic equivalent."""

"""The best subnetwork for each UE of a whole network at once, while the BSs stay where they are."""

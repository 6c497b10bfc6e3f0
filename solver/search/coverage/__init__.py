"""Coverage repair: gets each UE into a subnetwork with a BS that hears it."""

"""Planning under a scheduler: static clusters to start from, and snapshots of who is served."""

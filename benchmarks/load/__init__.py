"""The service under load and faults, as real processes on loopback."""

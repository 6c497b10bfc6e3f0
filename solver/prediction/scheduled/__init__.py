"""Throughput under a round-robin scheduler, by simulating slots. See docs/scheduler.md."""

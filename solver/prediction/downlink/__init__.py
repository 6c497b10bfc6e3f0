"""The downlink where every UE is served all the time. `scheduled/` has that of a scheduler.

A power is in units of `bs_power_dbm`. What a UE receives is in units of its `downlink_gain`, so
that its noise is one over that. UEs have the same noise as BSs.
"""

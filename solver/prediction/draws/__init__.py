"""One subnetwork under many states of Rayleigh fading: its receiver's SINRs, and its precoders.

Most subnetworks go through `in_lanes`, eight states at a time. `by_qr` computes the same for those
that are too large for that, or whose gains are too far apart.
"""

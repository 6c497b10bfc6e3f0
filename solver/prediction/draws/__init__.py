"""Monte Carlo draws of one subnetwork's Rayleigh fading, and its MMSE SINRs and precoders.

Most subnetworks go through `by_cholesky`, which computes eight draws at once with SIMD. `by_qr`
computes the same for those that are too large for that, or whose gains are too far apart.
"""

"""The refinement for objectives of single UEs' rates, on belief propagation.

Under linear MMSE, a UE's rate in a subnetwork depends on that subnetwork's BSs alone, and not on
which UEs it serves. So moving a UE needs no new solution, and the UEs can follow any move of BSs.
"""

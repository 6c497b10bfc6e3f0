"""The paper's algorithms: P4 and BC2F-Net on SCIP, and brute force."""

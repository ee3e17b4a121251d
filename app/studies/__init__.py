"""Work built on many solves: comparisons, sweeps, simulation and the paper's tables."""

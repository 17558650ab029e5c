"""Links run for a result: one point, sweeps, figures and benchmarks."""

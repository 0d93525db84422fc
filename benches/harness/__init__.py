"""What the benchmarks share: set-up, measuring, checks of output, and tables."""

"""The four papers' experiments, which the window shows and `benchmarks/papers` repeats."""

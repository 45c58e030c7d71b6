"""Closed loops, baselines, comparisons, benchmarks and reports."""

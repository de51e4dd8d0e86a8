"""Speed and quality, each measured beside its rival in one run: ``python -m benchmarks``."""

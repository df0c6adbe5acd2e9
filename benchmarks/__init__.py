"""Benchmarks: ``python -m benchmarks [TOPIC ...]``. docs/performance.md gives the method and the figures."""

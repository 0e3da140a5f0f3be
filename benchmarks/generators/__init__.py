"""Seeded instances for benchmarks and tests."""

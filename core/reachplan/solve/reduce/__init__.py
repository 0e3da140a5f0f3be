"""Exact reductions: a smaller problem with the same curve."""

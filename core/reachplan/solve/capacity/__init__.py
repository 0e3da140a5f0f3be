"""Facilities that can fill up: plans by local search, and bounds by Hall's condition."""

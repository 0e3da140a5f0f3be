"""Figures and names as a planner reads them."""

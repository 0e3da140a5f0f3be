"""Geometry on the ground: measuring, snapping, splitting and least-cost walks."""

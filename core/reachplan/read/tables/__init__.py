"""Rows from any format, and the meaning of their columns."""

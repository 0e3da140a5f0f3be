"""Turning files and in-memory data into layers."""

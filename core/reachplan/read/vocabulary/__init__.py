"""What words, numbers, units and coordinate systems mean, whatever file they are in."""

"""A connected road network from lines, graphs or an extract."""

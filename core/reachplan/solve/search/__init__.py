"""Good plans without a solver."""

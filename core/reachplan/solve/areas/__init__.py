"""Large networks: plans and bounds from areas that are worked on side by side."""

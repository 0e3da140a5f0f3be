"""Branch and cut on one component, which both `auto` and the dynamic program use."""

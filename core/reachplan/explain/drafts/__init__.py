"""The planner's own plan: what it buys, and how it compares."""

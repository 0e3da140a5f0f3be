"""The default method: each part by its cheapest means, the widest gap first."""

"""Many regions, radii and costs, solved side by side into one table."""

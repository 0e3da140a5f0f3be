"""The ground between the roads: water, floods, and how fast it is walked."""

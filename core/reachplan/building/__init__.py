"""From a scenario to an instance, the way back to the map, and the data check."""

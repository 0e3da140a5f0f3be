"""From roads, people, facilities and floods to an instance, and back to the map."""

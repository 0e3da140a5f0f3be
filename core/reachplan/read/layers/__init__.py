"""One reader for each layer of a scenario."""

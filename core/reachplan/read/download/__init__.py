"""Fetching OpenStreetMap data through OSMnx."""

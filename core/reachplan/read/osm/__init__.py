"""OpenStreetMap's objects, and the forms in which they are exported."""

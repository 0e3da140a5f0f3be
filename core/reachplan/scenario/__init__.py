"""A planning question in a planner's terms: layers, settings and edits, each declared once."""

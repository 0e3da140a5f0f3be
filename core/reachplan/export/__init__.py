"""A plan as files for a GIS, a spreadsheet and a meeting."""

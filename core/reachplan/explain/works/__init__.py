"""A plan as a list of works, in order of rank."""

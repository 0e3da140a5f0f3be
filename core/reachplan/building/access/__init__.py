"""How people get to a facility: the travel graph, and the way back from it."""

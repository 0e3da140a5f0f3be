"""Length-bounded directed cuts: the source of every strong bound."""

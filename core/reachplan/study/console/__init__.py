"""Work that someone watches at a terminal or in a notebook: progress, and Ctrl-C."""

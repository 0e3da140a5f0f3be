"""Who lives where, and in which district."""

"""The server, and the workspace that it keeps for each visitor."""

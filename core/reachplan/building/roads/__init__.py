"""Which roads are weak, and the segments and projects that they are cut into."""

"""Everything that turns an instance into a curve."""

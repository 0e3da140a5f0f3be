"""What one plan, or one curve, does for real people."""

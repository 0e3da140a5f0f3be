"""What each purchase costs, and how many places it brings."""

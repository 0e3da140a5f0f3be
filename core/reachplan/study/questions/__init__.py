"""The questions that need solves or builds of their own."""

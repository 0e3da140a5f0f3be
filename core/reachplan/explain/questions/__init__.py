"""Answers that set several plans or scenarios side by side."""

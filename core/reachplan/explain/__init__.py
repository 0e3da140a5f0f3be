"""Answers to a planner's questions, in real people and money. Screens and exports share them."""

"""Instances, plans and curves, and the evaluator that every figure comes from."""

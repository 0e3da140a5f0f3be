"""From an instance to a curve. `engine.solve` is the entry, and docs/method.md the overview.

A *cost* is always money. A *multiplier* is the Lagrange multiplier of the budget row, in people for
each unit of cost. An *item* is a binary purchase column. A *cell* is a point on the grid of
budgets: cell `c` is the budget `c * step`. `halt` is a one-element array that turns 1 when compiled
loops should return.
"""

"""The default method: components that share only the budget, each by its cheapest technique."""

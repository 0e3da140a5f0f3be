"""Charts, and choosing a budget on one."""

"""Choose facilities and road upgrades so that the most people live within reach."""

__version__ = "0.1.0"

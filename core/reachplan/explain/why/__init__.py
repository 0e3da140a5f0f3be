"""Why a plan buys what it buys, and how people get there."""

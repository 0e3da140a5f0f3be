"""The errors whose message is meant for a planner."""


class ReachplanError(Exception):
    """Something went wrong, and the message says what in plain words."""


class InputError(ReachplanError, ValueError):
    """A file or a setting cannot be used. The message names it and the cause."""

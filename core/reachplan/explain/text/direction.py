"""Keeping names in Arabic, Hebrew or Thaana from reordering the text around them."""

import re

_LETTER = "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]"
RIGHT_TO_LEFT = re.compile(f"{_LETTER}+(?:[ \u200c\u200d-]+{_LETTER}+)*")


def isolated(text: str) -> str:
    """With each right-to-left run set apart, or a number after it would be shown before it."""
    return RIGHT_TO_LEFT.sub("\u2067\\g<0>\u2069", text)

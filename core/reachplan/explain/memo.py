"""Remembering what was worked out about an object for as long as that object lives."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

Subject = TypeVar("Subject")
Answer = TypeVar("Answer")


def remembered(function: Callable[[Subject], Answer]) -> Callable[[Subject], Answer]:
    """Cache by argument. An answer must not refer to its subject, or neither is ever freed."""
    answers: WeakKeyDictionary[Subject, Answer] = WeakKeyDictionary()

    @wraps(function)
    def recall(subject: Subject) -> Answer:
        if subject not in answers:
            answers[subject] = function(subject)
        return answers[subject]

    return recall

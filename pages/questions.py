"""The questions of a budget meeting."""

from reachplan.ui.frame import show_page
from reachplan.ui.views import questions

show_page(questions.show)

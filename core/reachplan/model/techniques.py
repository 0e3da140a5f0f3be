"""The names that a result gives to the techniques of the dynamic program."""

RECURSION = "block-cut recursion"  # tables that need no solver
TABLE_BY = "block table by "  # and then what settled its hardest state
ROOT_BY = "root block by "  # and then what solved it, with the tables that hang on it

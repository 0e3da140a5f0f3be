"""One module a command, each with `run(options) -> exit status`, and what they share."""

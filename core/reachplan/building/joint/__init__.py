"""One plan for several conditions, as one instance: their graphs side by side."""

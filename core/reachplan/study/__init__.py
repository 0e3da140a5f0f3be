"""The session behind all three front ends: open, change, solve, resume, ask and save."""

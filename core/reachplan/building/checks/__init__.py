"""What a planner should know about a build: findings and assumptions."""

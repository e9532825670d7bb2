"""Running tasks in worker processes, and keeping each user's studies and results."""

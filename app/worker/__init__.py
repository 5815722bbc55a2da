"""Workers: each takes one job at a time from the queue and solves it in a child process."""

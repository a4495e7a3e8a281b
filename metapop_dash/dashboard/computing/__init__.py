"""Getting results for many users at once: the queue of jobs, and what is remembered."""

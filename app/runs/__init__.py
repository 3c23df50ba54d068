"""Plan, step, stop and report: the one loop behind a request, a job and the command line."""

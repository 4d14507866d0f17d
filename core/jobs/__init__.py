"""Running work: jobs, their parts and the sweeps, in a worker or a command."""

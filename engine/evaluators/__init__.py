"""Where model runs happen when not in the race's own thread: threads, processes or a cluster."""

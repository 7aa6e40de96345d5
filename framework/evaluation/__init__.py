"""Many designs in, metrics out: in batches, one by one under SimPy, or on a cluster."""

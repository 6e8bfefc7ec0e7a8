"""The closed loop on a simulated machine: the core, the baselines, and their scores."""

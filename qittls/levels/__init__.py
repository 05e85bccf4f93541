"""The choice of d: survey the system, infer which true solutions are plausible, take the level nearest."""

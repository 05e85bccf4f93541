"""Leading right singular vectors of C, four ways, and the one step from them to x."""

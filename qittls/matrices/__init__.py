"""What a solver may ask of A: dense, sparse or implicit, and the paper's sample model."""

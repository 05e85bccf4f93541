"""Benchmarks that need a server, a browser or large files. pytest does not collect them."""

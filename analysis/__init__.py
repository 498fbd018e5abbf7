"""Stored sweeps and their statistics."""

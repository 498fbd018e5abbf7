"""Policies for tours from a depot."""

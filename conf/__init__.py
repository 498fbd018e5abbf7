"""Hydra config groups: scenarios, policies and their parts, experiments."""

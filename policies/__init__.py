"""What to decide. The policies are reached by their names in `conf/policy`, not imported."""

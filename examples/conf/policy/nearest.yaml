# The example policy under a name of its own
_target_: ../../truckload_policy.py:Nearest
patience: 0.2

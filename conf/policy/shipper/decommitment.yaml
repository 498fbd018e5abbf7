# Let vehicles drop a job against a penalty
_target_: deadhead.policies.DecommittingShipper

# Refuse high bids, and let vehicles drop a job against the rise in its threshold
_target_: deadhead.policies.DecommittingReserveShipper

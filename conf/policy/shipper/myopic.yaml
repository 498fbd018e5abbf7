# Always accept the lowest bid
_target_: deadhead.policies.Shipper

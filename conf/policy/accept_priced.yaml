# Accept a service call only if it is worth the vehicle's time
_target_: deadhead.policies.AcceptPriced

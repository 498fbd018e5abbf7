# Send every request with the next wave
_target_: deadhead.policies.DispatchAll

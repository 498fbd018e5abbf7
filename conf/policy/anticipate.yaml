# Send the requests that sampled futures agree not to hold back for a later wave
_target_: deadhead.policies.Anticipate

# Share vehicles: collect jobs, and assign them together
_target_: deadhead.policies.PoolBatch

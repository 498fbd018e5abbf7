# Share vehicles: collect jobs, and assign them together (Simonetto, Monteil and Gambella)
_target_: deadhead.policies.PoolBatch

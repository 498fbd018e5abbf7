# Follow the plan that suits several sampled futures best (beyond zou2018)
_target_: deadhead.policies.Consensus

# Bid the cost, waiting included, of the best order of all jobs
_target_: deadhead.policies.AgentTsp

# Bid the cost, waiting included, of adding the job to the end of the schedule
_target_: deadhead.policies.AgentEnd

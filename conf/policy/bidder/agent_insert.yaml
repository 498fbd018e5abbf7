# Bid the cost, waiting included, of the cheapest insertion
_target_: deadhead.policies.AgentInsert

# Route with hindsight of all requests: the bound of zou2018
_target_: deadhead.policies.Static

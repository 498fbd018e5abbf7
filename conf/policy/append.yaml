# Add each job to the end of the cheapest queue (BENCH of yang2004)
_target_: deadhead.policies.Append

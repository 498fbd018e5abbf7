# Insert each job at the cheapest position of any queue (NS of yang2004)
_target_: deadhead.policies.Insert

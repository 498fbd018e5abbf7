# As anticipate, with a learnt cost for each request that waits beyond the next wave
_target_: deadhead.policies.Anticipate
priced: true
horizon: 1
waiting_cost: 0
futures: 24
rounds: 12

# Share vehicles: insert, improve the open plan by ruin and recreate, and keep slack
_target_: deadhead.policies.PoolSearch

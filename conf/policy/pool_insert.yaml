# Share vehicles: insert each pickup and delivery where they add least
_target_: deadhead.policies.PoolInsert

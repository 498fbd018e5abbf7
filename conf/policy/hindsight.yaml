# Plan all waves with hindsight of the day's requests
_target_: deadhead.policies.Hindsight

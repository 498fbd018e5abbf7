# Plan all loads or waves with every job known: a yardstick, and a heuristic
_target_: deadhead.policies.Hindsight

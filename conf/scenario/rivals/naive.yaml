# Vehicles that bid the cost of their cheapest insertion
_target_: deadhead.policies.NaiveRivals

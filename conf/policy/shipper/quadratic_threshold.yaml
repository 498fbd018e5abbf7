# Refuse bids above a threshold that rises quadratically from the mean price to the highest
_target_: deadhead.policies.QuadraticThreshold

# Refuse bids above a threshold that rises linearly from the mean price to the highest
_target_: deadhead.policies.LinearThreshold

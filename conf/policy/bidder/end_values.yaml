# Add the end value that a job takes away, learnt from prices
_target_: deadhead.policies.EndValueBidder

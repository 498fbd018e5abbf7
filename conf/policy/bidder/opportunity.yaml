# Add the end value that a job takes away, learnt from bids less opportunity costs
_target_: deadhead.policies.EndValueBidder
learns_from: direct_cost

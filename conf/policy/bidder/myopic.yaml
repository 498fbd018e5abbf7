# Bid the cost of the cheapest insertion
_target_: deadhead.policies.Bidder

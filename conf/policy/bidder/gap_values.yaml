# Add the end value and the gap values that a job takes away
_target_: deadhead.policies.GapValueBidder

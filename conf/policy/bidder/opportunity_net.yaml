# Add the end value that a job takes away, with opportunity costs left out of the rewards
_target_: deadhead.policies.EndValueBidder
learns_from: lowest_bid
net_rewards: true

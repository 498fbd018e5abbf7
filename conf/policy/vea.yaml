# Bids with end values for the mean time-to-go (VEA of mes2010)
_target_: deadhead.policies.Auction
bidder: end_values
bidder.mean_time_to_go: true
shipper: myopic

# Like ve_vgs, for the mean time-to-go (VEA+VGAS of mes2010)
_target_: deadhead.policies.Auction
bidder: gap_values
bidder.mean_time_to_go: true
bidder.recursive: true
shipper: myopic

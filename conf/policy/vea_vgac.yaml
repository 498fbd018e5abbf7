# Like ve_vgc, for the mean time-to-go (VEA+VGAC of mes2010)
_target_: deadhead.policies.Auction
bidder: gap_values
bidder.mean_time_to_go: true
bidder.own_parameters: true
shipper: myopic

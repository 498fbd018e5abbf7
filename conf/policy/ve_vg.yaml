# Bids with end values and gap values (VE+VG of mes2010)
_target_: deadhead.policies.Auction
bidder: gap_values
shipper: myopic

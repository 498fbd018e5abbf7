# Bids with end values (VE of mes2010)
_target_: deadhead.policies.Auction
bidder: end_values
shipper: myopic

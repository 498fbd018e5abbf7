# Bids with end values, and gap values with their own parameters (VE+VGC of mes2010)
_target_: deadhead.policies.Auction
bidder: gap_values
bidder.own_parameters: true
shipper: myopic

# Bids with end values, and gap values recursive over a schedule (VE+VGS of mes2010)
_target_: deadhead.policies.Auction
bidder: gap_values
bidder.recursive: true
shipper: myopic

# Vehicles that price future opportunities (OV/MY of mes2013)
_target_: deadhead.policies.Auction
bidder: opportunity
shipper: myopic

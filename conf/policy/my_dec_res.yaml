# Myopic vehicles that may drop a job, against reserve prices (DEC with RES of mes2013)
_target_: deadhead.policies.Auction
bidder: myopic
shipper: decommitment_reserve

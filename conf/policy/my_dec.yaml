# Myopic vehicles that may drop a job against a penalty (MY/DEC of mes2013)
_target_: deadhead.policies.Auction
bidder: myopic
shipper: decommitment

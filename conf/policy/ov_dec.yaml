# Vehicles that price future opportunities and may drop a job (OV/DEC of mes2013)
_target_: deadhead.policies.Auction
bidder: opportunity
shipper: decommitment

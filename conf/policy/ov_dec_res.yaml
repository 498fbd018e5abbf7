# The same as my_dec_res, with vehicles that price future opportunities
_target_: deadhead.policies.Auction
bidder: opportunity
shipper: decommitment_reserve

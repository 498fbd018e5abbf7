# Vehicles that price future opportunities, against reserve prices (OV/RES of mes2013)
_target_: deadhead.policies.Auction
bidder: opportunity
shipper: reserve_prices

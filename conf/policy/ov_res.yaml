# Vehicles that price future opportunities, against reserve prices (OV/RES of mes2013)
_target_: deadhead.policies._auctions.auction.Auction
bidder: opportunity
shipper: reserve_prices

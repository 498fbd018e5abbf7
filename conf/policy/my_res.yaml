# Myopic vehicles and a shipper with reserve prices (MY/RES of mes2013)
_target_: deadhead.policies._auctions.auction.Auction
bidder: myopic
shipper: reserve_prices

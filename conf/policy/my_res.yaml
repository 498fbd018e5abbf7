# Myopic vehicles and a shipper with reserve prices (MY/RES of mes2013)
_target_: deadhead.policies.Auction
bidder: myopic
shipper: reserve_prices

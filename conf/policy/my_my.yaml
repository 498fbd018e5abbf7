# Vickrey auction with myopic vehicles and a myopic shipper (MY/MY of mes2013)
_target_: deadhead.policies.Auction
bidder: myopic
shipper: myopic

# Vickrey auction with bids of direct cost only; the same as my_my (Naive of mes2010)
_target_: deadhead.policies.Auction
bidder: myopic
shipper: myopic

# Bids with end values and gap values (VE+VG of mes2010)
_target_: deadhead.policies._auctions.auction.Auction
bidder: gap_values
shipper: myopic

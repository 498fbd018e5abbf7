# Always accept the lowest bid
_target_: deadhead.policies._auctions.shipper.Shipper

# Refuse the lowest bid while a later round promises a lower one
_target_: deadhead.policies.ReservePriceShipper

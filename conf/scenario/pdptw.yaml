# Pickup and delivery with hard windows and the fewest vehicles
_target_: deadhead.sim.truckload.Pdptw

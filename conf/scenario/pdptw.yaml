# Pickup and delivery with hard windows and the fewest vehicles (Li and Lim; Sartori and Buriol)
_target_: deadhead.sim.truckload.Pdptw

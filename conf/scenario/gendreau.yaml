# Couriers with soft windows at both ends (Gendreau and others, 2006)
_target_: deadhead.sim.truckload.Gendreau

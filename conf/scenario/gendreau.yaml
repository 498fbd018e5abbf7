# Couriers with soft windows at both ends, on the days of Gendreau, Guertin, Potvin and Séguin
_target_: deadhead.sim.truckload.Gendreau

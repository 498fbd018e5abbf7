# Nine nodes of unequal demand, in a closed, open or virtual market (mes2010)
_target_: deadhead.sim.truckload.Grid
rivals: naive

# Four regions of unequal demand, with a deadline on pickup (mes2013)
_target_: deadhead.sim.truckload.Regions

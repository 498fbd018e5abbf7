# A reconstruction of the Schiphol tube network, or your own road network (mes2007)
_target_: deadhead.sim.truckload.Ols

# Uniform jobs in a unit square, with rejection and diversion (yang2004)
_target_: deadhead.sim.truckload.UnitSquare

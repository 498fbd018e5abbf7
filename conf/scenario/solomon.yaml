# Tours with hard windows, to customers who may call during the day (zou2018)
_target_: deadhead.sim.routing.Solomon

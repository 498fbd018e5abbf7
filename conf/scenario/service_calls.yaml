# Service calls on a city's streets, accepted or rejected at once (Zhang et al.)
_target_: deadhead.sim.routing.ServiceCalls

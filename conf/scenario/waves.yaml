# Requests that leave a depot in hourly waves (EURO Meets NeurIPS 2022)
_target_: deadhead.sim.routing.Waves

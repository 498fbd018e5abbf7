# Plan the whole fleet anew, with opportunity costs for isolated places (OPTUN of yang2004)
_target_: deadhead.policies.Optun

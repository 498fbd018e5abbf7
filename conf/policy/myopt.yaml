# Plan the whole fleet anew at each job (MYOPT of yang2004, BENCH of mes2013)
_target_: deadhead.policies.Reoptimise

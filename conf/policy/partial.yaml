# Plan afresh at each epoch, with slots for customers likely to call (zou2018)
_target_: deadhead.policies.Partial
